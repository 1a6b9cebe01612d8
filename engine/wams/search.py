"""The order of work: quick plans first, then proofs, with local search between them."""

import math
from collections.abc import Callable

import numpy as np

from engine.run import Run
from engine.wams.archive import Archive, Entry
from engine.wams.design import NO_CEILINGS, Design, Point
from engine.wams.exact import Outcome, solve_goal
from engine.wams.feasibility import fullest_design
from engine.wams.local_search import LocalSearch
from engine.wams.model import Goal, sites_worth_reaching
from engine.wams.problem import Problem
from engine.wams.weights import Weights, farthest_unproven
from engine.wams.zones import just_under, open_zones

_CHEAPEST, _LIGHTEST = Point(1, 0, 0), Point(0, 0, 1)
_SKETCHES = [(0, 1), (1, 1), (0.3, 0.3), (0, 0.5), (0.6, 0.1), (0.3, 0.6), (0.1, 0.2), (1, 0.4)]
_TIE_BREAK = 1e-4  # the share of a weighted sum left to an objective that only breaks ties
_FIRST_PATIENCE = 5.0  # seconds for one solve
_MOST_ROUTE_TERMS = 400_000


class Search:
    """Fills `archive`. `tell` is called with what is under way, and whether a long wait follows."""

    def __init__(
        self,
        problem: Problem,
        limits: Point,
        run: Run,
        seed: int,
        tell: Callable[[str, bool], None],
    ) -> None:
        self._problem, self._limits, self._run, self._tell = problem, limits, run, tell
        size = len(problem.lines)
        self.archive = Archive(limits, capacity=min(max(2_000_000 // size, 400), 3000))
        self.complete = False
        self._local = LocalSearch(problem, self.archive, run, seed)
        self._weights = Weights(problem)
        self._visits = min(2 + size // 10, 30)
        self._patience = _FIRST_PATIENCE
        self._empty: list[Point] = []  # corners of boxes that are proven to hold no plan
        self._tried: list[Point] = []  # plans that a weighted sum did not prove
        self._stubborn: list[Point] = []  # plans whose zones did not close
        self._too_slow = 0.0  # traffic weights up to this have run out of patience
        self._timeouts = 0
        self._least_risk = 0.0

    def begin(self) -> bool | None:
        """Find the first plans. False if there is proven to be none; None if time ran out."""
        local, thrifty = self._local, self._weights.between(0, 0)
        greedy = local.construct(thrifty)
        self._tell("Finding the cheapest plan", True)
        fullest = fullest_design(self._problem)
        if point := local.offer(fullest):
            self._least_risk = point.unreliability
            self._empty.append(NO_CEILINGS._replace(unreliability=_under(point.unreliability)))
        for at, weights in ((0, _CHEAPEST), (2, _LIGHTEST)):
            start = self._valued(greedy or fullest)
            outcome = self._solve(Goal(weights), start, self._run.remaining / 4)
            if outcome.bound > self._limits[at]:
                return False
            self._empty.append(Point(*NO_CEILINGS[:at], outcome.bound, *NO_CEILINGS[at + 1 :]))
            if outcome.design:
                local.place_concentrators(outcome.design, self._weights.between(0, at / 2))
            self._tell("Sketching the front", True)
        if self._least_risk > self._limits.unreliability:
            return False
        if not self.archive.entries:
            self._sketch(greedy or fullest)
        if not self.archive.entries:
            outcome = self._solve(Goal(_CHEAPEST, self._limits), None, math.inf)
            if not self.archive.entries:
                return False if outcome.finished else None
        return True

    def improve(self, enough: float) -> None:
        """Go on until `enough` plans are proven, the front is complete or time runs out."""
        archive, run = self.archive, self._run
        if enough > 1:
            self._sketch(archive.entries[archive.extreme(0)].design)
            self._explore(4 * self._visits)
        for objective in range(int(min(enough, 3))):
            self._prove_extreme(objective)
        while archive.proven_count < enough and not run.expired:
            started, timeouts = run.elapsed, self._timeouts
            if not (self._prove_by_weights() or self._prove_by_zones()):
                if self.complete or not self._timeouts:
                    return
                self._tried, self._stubborn, self._too_slow = [], [], 0.0
                self._patience, self._timeouts = 2 * self._patience, 0
            self._explore(self._visits)
            # Where the solver stalls, the local search gets as much time as it does.
            until = 2 * run.elapsed - started if self._timeouts > timeouts else 0.0
            while run.elapsed < until and not run.expired:
                self._explore(self._visits)
        self.complete = self.complete or not self._zones().size

    def _valued(self, design: Design) -> tuple[Design, Point] | None:
        point = self._local.offer(design)
        return (design, point) if point else None

    def _solve(self, goal: Goal, start: tuple[Design, Point] | None, seconds: float) -> Outcome:
        outcome = solve_goal(self._problem, goal, start, self._run.quiet(seconds))
        self._timeouts += not outcome.finished
        if outcome.design:
            self._local.offer(outcome.design)
        return outcome

    def _sketch(self, design: Design) -> None:
        """One good design for each of a few far-apart weights."""
        for shares in _SKETCHES:
            weights = self._weights.between(*shares)
            start = self.archive.best(weights).design if self.archive.entries else design
            self._polish(start, weights)
            self._tell("Sketching the front", False)

    def _polish(self, design: Design, weights: Point) -> None:
        """Choose the concentrators for the devices, and the devices for the concentrators."""
        design = self._local.place_concentrators(design, weights)
        goal = Goal(weights, pdcs=design.pdcs)
        outcome = self._solve(goal, self._valued(design), self._patience / 2)
        self._local.place_concentrators(outcome.design or design, weights)

    def _explore(self, visits: int) -> None:
        self._local.explore(visits, self._weights.all)
        self._tell("Searching between the known plans", False)

    def _prove_extreme(self, objective: int) -> None:
        entry = self.archive.entries[self.archive.extreme(objective)]
        if entry.proven:
            return
        shares = [_TIE_BREAK] * 3
        shares[objective] = 1
        ceilings = self._limits
        if objective == 1:
            shares[0] = shares[2] = 1
            ceilings = ceilings._replace(unreliability=entry.point.unreliability * (1 + 1e-11))
        sizes = [value or 1.0 for value in entry.point]
        weights = Point(*(share / size for share, size in zip(shares, sizes, strict=True)))
        self._prove(Goal(weights, ceilings), entry, 4 * self._patience)

    def _prove_by_weights(self) -> bool:
        choice = self._weights.promising(self.archive, self._tried, 1.5 * self._too_slow)
        if choice is None:
            return False
        weights, entry = choice
        timeouts = self._timeouts
        if not self._prove(Goal(weights), entry, self._patience) and self._limits != NO_CEILINGS:
            self._prove(Goal(weights, self._limits), entry, self._patience)
        self._tried.append(entry.point)
        if self._timeouts > timeouts:
            self._too_slow = max(self._too_slow, weights.traffic)
        return True

    def _prove(self, goal: Goal, entry: Entry, seconds: float) -> bool:
        """The optimum of a sum with positive weights is Pareto-optimal, under any ceilings."""
        self._tell("Proving a plan", True)
        outcome = self._solve(goal, (entry.design, entry.point), seconds)
        if outcome.point and outcome.point.within(self._limits) and outcome.proves(goal.weights):
            self.archive.prove(outcome.point)
            return True
        return False

    def _zones(self) -> np.ndarray:
        return open_zones(self.archive.values, self._limits, self._empty)

    def _prove_by_zones(self) -> bool:
        """Close the zones round one plan, which proves it. False if none is left to try."""
        archive, zones = self.archive, self._zones()
        if not zones.size:
            self.complete = True
            for entry in archive.entries:
                entry.proven = True
            return False
        at = farthest_unproven(archive, list(range(len(archive.entries))), self._stubborn)
        if at is None:
            left = [zone for zone in map(Point._make, zones.tolist()) if zone not in self._stubborn]
            if left and not self._close(left[0]):
                self._stubborn.append(left[0])
            return bool(left)
        entry, additions = archive.entries[at], archive.additions
        for zone in zones[(zones >= just_under(np.array(entry.point))).all(axis=1)].tolist():
            if not self._close(Point(*zone)):
                self._stubborn.append(entry.point)
                return True
            if archive.additions > additions:
                return True
        entry.proven = True
        return True

    def _close(self, zone: Point) -> bool:
        """Prove a zone empty or find a plan in it, by the least cost under its other ceilings."""
        archive = self.archive
        if any(zone.within(box) for box in self._empty):
            return True
        self._tell("Closing the gaps in the front", False)
        ceilings, additions = zone._replace(cost=math.inf), archive.additions
        fitting = [entry for entry in archive.entries if entry.point.within(ceilings)]
        best = min(fitting, key=lambda entry: entry.point, default=None)
        start = (best.design, best.point) if best else None
        outcome = self._solve(Goal(_CHEAPEST, ceilings), start, self._patience)
        self._empty.append(ceilings._replace(cost=outcome.bound))
        return outcome.bound >= zone.cost or archive.additions > additions


def _under(value: float) -> float:
    return float(just_under(np.array(value)))
