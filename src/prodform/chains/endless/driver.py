"""Solve a window, and widen it until its cut does not matter."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..._arrays import Floats
from ..._limits import MAX_VARIABLE_VALUE
from ...errors import NoSteadyStateError, TooLargeError, listing
from ...expressions import Expr, Number, product, unparse
from ...expressions.eventual import settling_level
from ..automaton import Automaton
from ..logs import log
from ..window import Window
from .cut import expected_size, raised_caps, solve_held, spill
from .fence import fence, window_of
from .geometric import solve_geometric
from .saturation import overloads, saturated
from .settling import last_threshold
from .solution import OverloadedError, WindowSolution
from .survey import survey

_AIM = 1e-3  # Of the tolerance, which leaves room for the weight that a mean gives the tail.
_DEEP_AIM, _CHEAP_STATES = 1e-30, 20_000
_PROBE_STATES = 50_000
_PATIENCE = 200_000  # The states after which mass that still gathers at the cut, for no known reason, ends the search.
_GATHERING = math.log(0.01)


def solve_window(window: Window, rates: Floats, *, tolerance: float) -> WindowSolution:
    """`rates` go by the window's edges: its own, each times a factor for its move, which may be 0."""
    if window.kind == "geometric":
        return solve_geometric(window, rates, tolerance)
    solution = solve_held(window, rates, tolerance)
    if solution.spills:
        solution.refine = partial(_refined, tolerance=tolerance)
    return solution


def widen(window: Window, solution: WindowSolution, *, tolerance: float, max_states: int) -> Window | None:
    """The next window to try, or None if the cut, if any, leaves out less than the tolerance.

    Raises NoSteadyStateError if a variable that is cut is overloaded, and TooLargeError if the limit is in the way.
    """
    return _wider(window, solution, tolerance, max_states, probing=False)


def solve_alone(automaton: Automaton, *, tolerance: float, max_states: int) -> WindowSolution:
    """The steady state, or a NoAnswerError that says why there is none."""
    return _solved(automaton, tolerance, max_states, probing=False)


def _solved(automaton: Automaton, tolerance: float, max_states: int, probing: bool) -> WindowSolution:
    window: Window | None = survey(automaton, max_states=max_states)
    while window is not None:
        solution = solve_window(window, window.graph.rate, tolerance=tolerance)
        solution.require_stable()
        window = _wider(window, solution, tolerance, max_states, probing)
    return solution


def _wider(window: Window, solution: WindowSolution, tolerance: float, max_states: int, probing: bool) -> Window | None:
    if not solution.spills:
        return None
    deep = (window.checked or len(solution.spills) == 1) and window.graph.size < _CHEAP_STATES and not probing
    aims = [_DEEP_AIM] * deep + [tolerance * _AIM, tolerance / 2]
    if solution.tail_mass >= tolerance:
        _refuse_overload(solution, tolerance, max_states)
    for aim in aims:
        if solution.tail_mass < aim:
            break
        caps = raised_caps(window, solution.spills, aim)
        if max(caps.values()) < MAX_VARIABLE_VALUE and expected_size(window, caps) < _room(window, max_states):
            with suppress(TooLargeError):
                return window_of(fence(window.automaton, caps, max_states), window.checked, max_states)
    if solution.tail_mass >= tolerance:
        raise TooLargeError(
            f"The chain is endless, and {max_states:,} states do not hold enough of it: {_state_of_cut(solution)}. "
            "Try a larger --max-states or --tolerance, a capacity, or --method approximate."
        )
    if not probing:
        _refuse_distant_overload(solution, tolerance, max_states)
    return None


def _room(window: Window, max_states: int) -> float:
    """The expected size is only a guide for a window that fills little of its box, so a small one may always try."""
    return math.inf if window.graph.size < _CHEAP_STATES and len(window.held) < 4 else 1.2 * max_states


def _state_of_cut(solution: WindowSolution) -> str:
    spills, variables = solution.spills, solution.window.automaton.variables
    worst = max(each.log_mass for each in spills.values())
    growing = sorted((k for k in spills if spills[k].log_mass > worst - 7), key=lambda k: -spills[k].log_mass)
    return (
        f"with {solution.window.graph.size:,} states, a mass of about {solution.tail_mass:.1g} is still left out. "
        f"Still growing: {listing(variables[k].name for k in growing)}"
    )


def _load(solution: WindowSolution, variable: int, tolerance: float, max_states: int) -> OverloadedError | None:
    window = solution.window
    held = window.held[variable]
    state = window.graph.states[held[solution.log_occupancy[held].argmax()]].copy()
    for k, _ in window.caps:  # A start near a cut would only make the next window larger.
        if k != variable and k in window.held:
            state[k] = window.automaton.variables[k].initial
    solve = partial(_solved, tolerance=tolerance, max_states=min(max_states, _PROBE_STATES), probing=True)
    return saturated(_at_true_rates(solution), variable, state, solve)


def _refuse_overload(solution: WindowSolution, tolerance: float, max_states: int) -> None:
    """Look into each variable whose mass gathers at its cap."""
    size, spills = solution.window.graph.size, solution.spills
    unexplained = False
    for k in sorted(spills, key=lambda k: -spills[k].log_mass):
        if spills[k].log_mass > _GATHERING or size > _CHEAP_STATES // 10 and spills[k].log_mass > math.log(tolerance):
            found = _load(solution, k, tolerance, max_states)
            if found is not None and overloads(found, evident=size > _CHEAP_STATES // 10):
                raise found
            unexplained |= spills[k].log_mass > _GATHERING and not spills[k].decay
    if unexplained and len(spills) > 1 and size > _PATIENCE:
        raise NoSteadyStateError(
            f"No steady state was found, and the model seems overloaded: {_state_of_cut(solution)}. "
            "Check the loads, or set a capacity."
        )


def _refuse_distant_overload(solution: WindowSolution, tolerance: float, max_states: int) -> None:
    """A thin tail says nothing of rates that go on changing past the cut."""
    automaton, caps = solution.window.automaton, dict(solution.window.caps)
    ranges = {v.name: (v.lower, v.upper) for v in automaton.variables}
    for k, past in solution.spills.items():
        levels = (settling_level(part, automaton.variables[k].name, ranges) for part in _conditions(automaton))
        if past.log_mass > -math.inf and any(level is None or 2 * level > caps[k] for level in levels):
            found = _load(solution, k, tolerance, max_states)
            if found is not None and overloads(found, evident=len(automaton.variables) == 1):
                raise found


def _conditions(automaton: Automaton) -> list[Expr]:
    return [part for move in automaton.moves for part in (move.guard, move.rate)]


def _at_true_rates(solution: WindowSolution) -> Automaton:
    """The automaton with the factors by which the solved rates differ from its own. A move not yet seen keeps its rate."""
    automaton, graph = solution.window.automaton, solution.window.graph
    if solution.rates is None or solution.rates is graph.rate:
        return automaton
    factors = np.ones(len(automaton.moves))
    factors[graph.move] = solution.rates / graph.rate
    pairs = zip(automaton.moves, factors.tolist(), strict=True)
    return replace(automaton, moves=tuple(replace(m, rate=product([Number(factor), m.rate])) for m, factor in pairs))


def _refined(solution: WindowSolution, expression: Expr, tolerance: float) -> WindowSolution:
    """The solution through a window whose cut leaves out no more than the tolerance of the expression's mean."""
    while solution.spills:
        window = solution.window
        caps = _caps_for(solution, expression, tolerance)
        if caps == dict(window.caps):
            break
        try:
            if max(caps.values()) > MAX_VARIABLE_VALUE or expected_size(window, caps) > 1.2 * window.max_states:
                raise TooLargeError
            wider = window_of(fence(_at_true_rates(solution), caps, window.max_states), False, window.max_states)
        except TooLargeError:
            raise TooLargeError(
                f"The mean of `{unparse(expression)}` rests on more of the endless chain than "
                f"{window.max_states:,} states hold. Try a larger --max-states."
            ) from None
        solution = solve_held(wider, wider.graph.rate, tolerance)
    return solution


def _caps_for(solution: WindowSolution, expression: Expr, tolerance: float) -> dict[int, int]:
    window, terms = solution.window, np.abs(solution.terms(expression))
    caps, variables, size = dict(window.caps), window.automaton.variables, float(terms.sum())
    if not math.isfinite(size):
        return caps
    read = [k for k in solution.spills if variables[k].name in expression.names]
    spills = {k: spill(window, k, log(terms / (size or 1))) for k in solution.spills}
    if max(each.log_mass for each in spills.values()) > math.log(tolerance):
        caps = raised_caps(window, spills, tolerance / 10)
    for k in read:
        # An event past the cut shows in no term. It matters unless what was seen outweighs all of the tail.
        beyond, span = solution.spills[k], caps[k] - variables[k].lower
        if beyond.log_mass > -745 and (not size or beyond.log_mass > math.log(size * tolerance)):
            threshold = last_threshold(window.automaton, k, [expression], window.graph.states)
            if threshold > dict(window.caps)[k]:
                caps[k] = max(caps[k], min(threshold + 8, caps[k] + 3 * span))
    return caps
