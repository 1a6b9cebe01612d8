"""The work that a page can ask for, by name."""

from dashboard.jobs.task import Task
from engine.methods import METHODS
from engine.shared_options import WhatIfOptions
from engine.solving import recall, solve
from engine.study import Study

#: Imported once, before jobs are forked. The first job waits for all of them.
PRELOAD = ("engine.information.solve",)


def _ignored_by_method(study: Study) -> tuple[str, ...]:
    return (*METHODS[study.method].ignores, *WhatIfOptions.model_fields)


TASKS: dict[str, Task] = {"place": Task(solve, recall, _ignored_by_method)}
