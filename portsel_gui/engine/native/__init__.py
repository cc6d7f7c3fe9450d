"""Compiled kernels of the default solver and the proof."""
