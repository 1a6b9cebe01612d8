"""The fewest PMUs that observe the grid, or the most buses observed within a budget."""

from functools import partial

from engine.covering.place import place
from engine.observability.audit import Auditor
from engine.observability.report import describe
from engine.observability.rule import TopologicalRule
from engine.results import Placement
from engine.run import Run
from engine.study import Study


def solve(study: Study, run: Run) -> Placement:
    started = run.elapsed
    return place(study, run, TopologicalRule(study), partial(describe, Auditor(study)), started)
