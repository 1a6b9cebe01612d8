"""Pareto local search: edit known designs, and offer every valid result to the archive."""

import math
from random import Random

import numpy as np

from engine.run import Run
from engine.wams import moves
from engine.wams.archive import Archive
from engine.wams.design import Design, Point
from engine.wams.draft import Draft
from engine.wams.problem import Problem

_EDITS = (moves.change_devices, moves.change_line, moves.change_concentrators)
_EDITS_PER_VISIT = 30


class LocalSearch:
    def __init__(self, problem: Problem, archive: Archive, run: Run, seed: int) -> None:
        self._archive, self._run = archive, run
        self._draft = Draft(problem)
        self._blank = self._draft.design()
        self._senders = list(problem.sender)
        self._rng = Random(seed)

    def offer(self, design: Design) -> Point | None:
        """Give a design to the archive. Returns its objectives, or None if it breaks a rule."""
        self._draft.load(design)
        return self._offer_draft()

    def _offer_draft(self) -> Point | None:
        if point := self._draft.point():
            self._archive.offer(point, self._draft.design)
        return point

    def construct(self, weights: Point) -> Design | None:
        """A greedy design, if greed finds one."""
        self._draft.load(self._blank)
        moves.mend(self._draft, weights, self._rng)
        self._draft.keep()
        return self._draft.design() if self._offer_draft() else None

    def place_concentrators(self, design: Design, weights: Point) -> Design:
        buses = [bus for bus in self._senders if design.kits[bus].devices] * 2
        self._rng.shuffle(buses)
        return self._walk(design, weights, [(moves.change_concentrators, bus) for bus in buses])

    def explore(self, visits: int, weights: list[Point]) -> None:
        """Search round the least visited designs, under weights for which each is nearly best."""
        archive, rng = self._archive, self._rng
        table = np.array(weights)
        lowest = (table @ archive.values).min(axis=1)
        for _ in range(visits):
            entry = min(rng.choices(archive.entries, k=4), key=lambda entry: entry.visits)
            entry.visits += 1
            drawn = rng.sample(range(len(weights)), min(24, len(weights)))
            regret = (table[drawn] @ entry.point + 1e-9) / (lowest[drawn] + 1e-9)
            kinds = rng.choices(_EDITS, (2, 1, 1), k=_EDITS_PER_VISIT)
            edits = [(kind, rng.choice(self._senders)) for kind in kinds]
            self._walk(entry.design, weights[drawn[regret.argmin()]], edits)

    def _walk(self, design: Design, weights: Point, edits: list[tuple[moves.Edit, int]]) -> Design:
        draft, limits = self._draft, self._archive.limits
        draft.load(design)
        point = draft.point()
        value = point.weighted(weights) if point else math.inf
        confined = point is not None and point.within(limits)
        for edit, bus in edits:
            if self._run.expired:
                break
            if not draft.problem.buildable[bus] and edit is not moves.change_concentrators:
                continue
            edit(draft, bus, weights, self._rng)
            point = None if draft.untouched else self._offer_draft()
            if (
                point
                and point.weighted(weights) <= value
                and (point.within(limits) or not confined)
            ):
                value = point.weighted(weights)
                draft.keep()
            else:
                draft.undo()
        return draft.design()
