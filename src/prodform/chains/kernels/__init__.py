"""Compiled inner loops. Importing this package imports Numba, so only large chains do."""
