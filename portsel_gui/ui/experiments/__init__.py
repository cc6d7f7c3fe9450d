"""The tabs that compare solvers and price the limits."""
