"""Frozen values shared by every layer, and the check of a portfolio."""
