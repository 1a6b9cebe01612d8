"""Exact solves, and what each one proves."""

import math
from dataclasses import dataclass

from engine.milp import solve_milp
from engine.run import Run
from engine.wams.design import NO_CEILINGS, RESOLUTION, Design, Point
from engine.wams.draft import Draft
from engine.wams.model import Goal, Model
from engine.wams.problem import Problem

Start = tuple[Design, Point]

_SCALE = 1e6  # the size that the objective is given, whatever the units of the weights
_GAP = 1e-6
# Given a good start, the solver's own heuristics and restarts take most of the time and add little.
_WITH_START: dict[str, float] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
# A ceiling lies only RESOLUTION under a known plan, which the default tolerance would let pass.
# Do not go lower: at 1e-9 HiGHS cuts off true optima, as brute force on small grids shows.
_STRICT = {"mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True)
class Outcome:
    design: Design | None  # valid, though perhaps over a ceiling by the solver's tolerance
    point: Point | None
    bound: float  # no design under the ceilings has a lower weighted sum
    finished: bool  # more time would change nothing

    def proves(self, weights: Point) -> bool:
        """Whether a design that beat this one in any objective would fall below the bound."""
        if self.point is None:
            return False
        parts = [weight * value for weight, value in zip(weights, self.point, strict=True) if value]
        return sum(parts) - self.bound < RESOLUTION * min(parts, default=math.inf)


def solve_goal(problem: Problem, goal: Goal, start: Start | None, run: Run) -> Outcome:
    """The best design for a goal. `start` also sets the scale, so give one where one is known."""
    size = start[1].weighted(goal.weights) if start else 0.0
    scale = _SCALE / size if size else 1.0
    scaled = Goal(Point(*(scale * weight for weight in goal.weights)), goal.ceilings, goal.pdcs)
    tuning = (_WITH_START if start else {}) | (_STRICT if goal.ceilings != NO_CEILINGS else {})
    outcome = Outcome(None, None, -math.inf, finished=False)
    for relaxed in (True, False):
        if run.expired:
            return Outcome(outcome.design, outcome.point, outcome.bound, finished=False)
        model = Model(problem, scaled, relaxed=relaxed)
        hint = model.start(start[0]) if start else None
        solution = solve_milp(model.lp, run.remaining, start=hint, absolute_gap=_GAP, tuning=tuning)
        if solution.status == "infeasible":
            return Outcome(None, None, math.inf, finished=True)
        bound = -math.inf if solution.bound is None else (solution.bound - _GAP) / scale
        design, point = outcome.design, outcome.point
        if solution.found:
            draft = Draft(problem)
            draft.load(model.design(solution))
            if draft.point():
                design, point = draft.design(), draft.point()
        outcome = Outcome(design, point, max(bound, outcome.bound), solution.status == "optimal")
        known = [one for one in (point, start and start[1]) if one and one.within(goal.ceilings)]
        reached = min((one.weighted(goal.weights) for one in known), default=math.inf)
        if not outcome.finished or (reached - outcome.bound) * scale < 100 * _GAP:
            break
    return outcome
