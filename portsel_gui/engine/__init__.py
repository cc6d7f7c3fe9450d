"""Estimation and optimisation. Nothing here knows of Qt or of files."""
