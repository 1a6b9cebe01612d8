"""Each paper's experiments, as settings. `reproduce` computes their figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.exhibits import Record


@dataclass(frozen=True)
class Example:
    key: str
    paper: str
    title: str
    grid: str
    command: Literal["place", "compare", "pareto"] = "place"
    method: str = "information"
    settings: Mapping[str, Any] = field(default_factory=dict)


class Finding(Record):
    what: str
    published: str
    computed: str
    agrees: bool


class Reproduction(Record):
    key: str
    findings: list[Finding]
    explanations: list[str]  # why figures differ


EXAMPLES: dict[str, Example] = {}
