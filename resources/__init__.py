"""The icon, the sample market and the help."""
