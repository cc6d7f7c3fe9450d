"""Efficient frontiers under real mandates."""
