"""One budget, from the relaxation through rounding, repair and swaps to exhaustive search."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Flags, Floats
from engine.estimation.cover import Cover
from engine.estimation.design import PROOF_GAP, Design, Relaxation
from engine.estimation.exhaustive import Effort, search_all
from engine.estimation.newton import relax
from engine.estimation.problem import Problem
from engine.estimation.swaps import improve
from engine.run import Run


@dataclass(frozen=True, eq=False)
class Outcome:
    design: Design
    chosen: Flags
    value: float
    weights: Floats
    relaxed_value: float
    relaxed_bound: float
    rounded: Flags  # the paper's answer: the largest weights
    rounded_value: float  # may be infinite
    searched_all: bool = False
    timed_out: bool = False

    @property
    def proven(self) -> bool:
        return self.searched_all or self.design.gap(self.value, self.relaxed_bound) <= PROOF_GAP

    @property
    def bound(self) -> float:
        return self.value if self.searched_all else min(self.relaxed_bound, self.value)


def search(
    problem: Problem, budget: float, run: Run, show: Callable[[Outcome], None] | None = None
) -> Outcome | None:
    """None if no placement with finite error is found, which `problem.budget` never gives."""
    design, refinement = problem.design(budget), problem.options.refinement
    if not design.affords(0):
        return None
    if design.affords(design.cost.sum()):
        every = np.ones(design.count, dtype=bool)
        value = design.value(every)
        only = Outcome(design, every, value, 1.0 * every, value, value, every, value, True)
        return only if math.isfinite(value) else None
    if not design.is_finite(np.ones(design.count, dtype=bool)):
        return None

    relaxation = _relax(problem, design, run)
    rounded = design.fill(np.zeros(design.count, dtype=bool), relaxation.ranking)
    chosen = (
        rounded if design.is_finite(rounded) else _repair(problem, design, relaxation, rounded, run)
    )
    if chosen is None:
        return None
    outcome = Outcome(
        design,
        chosen,
        design.value(chosen),
        relaxation.weights,
        relaxation.value,
        relaxation.bound,
        rounded,
        design.value(rounded),
    )
    if refinement != "none" and not outcome.proven:
        if show:
            show(outcome)
        chosen = design.fill(improve(design, chosen, relaxation, run), relaxation.ranking)
        outcome = replace(outcome, chosen=chosen, value=design.value(chosen))
    if refinement in ("auto", "exhaustive") and not outcome.proven and not run.expired:
        if show:
            show(outcome)
        effort = _effort(design, thorough=refinement == "exhaustive")
        chosen, complete = search_all(design, chosen, relaxation, effort, run)
        outcome = replace(outcome, chosen=chosen, value=design.value(chosen), searched_all=complete)
    return replace(outcome, timed_out=run.expired and not outcome.proven)


def _relax(problem: Problem, design: Design, run: Run) -> Relaxation:
    if problem.options.relaxation_solver == "newton":
        return relax(design, run)
    from engine.estimation.programs import relax_with_cvxpy  # CVXPY is slow to load

    return relax_with_cvxpy(design, run)


def _repair(
    problem: Problem, design: Design, relaxation: Relaxation, rounded: Flags, run: Run
) -> Flags | None:
    chosen = Cover(design).nearest(relaxation.weights, rounded, run)
    if chosen is None:
        chosen = np.isin(design.sites, problem.finite_core)
    if not (design.affords(design.cost[chosen].sum()) and design.is_finite(chosen)):
        return None
    return design.fill(chosen, relaxation.ranking)


def _effort(design: Design, *, thorough: bool) -> Effort:
    if thorough:
        return Effort(min(5_000_000, 200_000_000 // design.count), math.inf)
    # An evaluation takes about size³ operations; this allows a fraction of a second.
    return Effort(min(300_000, 10_000_000 // design.count), min(2e9 / design.model.size**3, 2000))
