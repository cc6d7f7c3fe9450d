"""Efficient frontiers under real mandates."""

__version__ = "1.0.0"
