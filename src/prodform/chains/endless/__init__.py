"""Solve any one chain, finite or endless, through a finite window on it."""

from .driver import solve_alone, solve_window, widen
from .solution import OverloadedError, WindowSolution
from .survey import survey

__all__ = ["OverloadedError", "WindowSolution", "solve_alone", "solve_window", "survey", "widen"]
