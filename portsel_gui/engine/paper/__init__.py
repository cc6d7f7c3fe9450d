"""The solvers of Schaerf's paper."""
