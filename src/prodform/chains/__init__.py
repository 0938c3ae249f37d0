"""Numerics of a single chain: exploration, stationary solvers and endless tails. Knows no links."""
