"""Views that analyse, compare and report portfolios."""
