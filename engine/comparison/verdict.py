"""A comparison in one sentence."""

from collections.abc import Sequence

from engine.comparison.results import OWN, Entry
from engine.errors import counted, listing, name_buses
from engine.estimation.options import EstimationOptions
from engine.results import Scores
from engine.study import Study
from engine.yardsticks import YARDSTICKS


def comparison_verdict(study: Study, entries: Sequence[Entry]) -> str:
    scored = [(entry, entry.scores) for entry in entries if entry.scores]
    if not scored:
        return "No method has an answer."
    money = study.sites.money_budget
    budget = counted(study.pmu_count, "PMU") if money is None else f"a budget of {money:,g}"
    criterion = study.options(EstimationOptions).criterion
    claims: dict[str, list[str]] = {}
    for key, claim in (
        ("information", "gains the most ({} nats)"),
        (criterion, f"errs least ({criterion} = {{}})"),
        ("observed", "sees the most buses ({})"),
    ):
        if leader := _leader(key, scored):
            yardstick = YARDSTICKS[key]
            value = yardstick.text(yardstick.read(leader[1]))
            who = "your placement" if leader[0].name == OWN else f"the {leader[0].name} method"
            claims.setdefault(who, []).append(claim.format(value))
    if not claims:
        return f"With {budget}, no placement is ahead of another."
    return (
        f"With {budget}, "
        + "; ".join(f"{who} {listing(what)}" for who, what in claims.items())
        + "."
    )


def singular_note(entries: Sequence[Entry]) -> list[str]:
    if not any(entry.scores and entry.scores.singular for entry in entries):
        return []
    return [
        "∞: those PMUs and the SCADA meters leave a voltage undetermined; try a larger SCADA share."
    ]


def reference_note(study: Study, entries: Sequence[Entry]) -> list[str]:
    """Explains how the estimation method can be beaten by its own criterion, if it is."""
    grid, scores = study.grid, {entry.name: entry.scores for entry in entries if entry.scores}
    yardstick = YARDSTICKS[study.options(EstimationOptions).criterion]
    if "estimation" not in scores:
        return []
    best = yardstick.best(scores.values())
    references = set(grid.numbers(grid.slacks[~study.sites.existing[grid.slacks]]))
    leaders = [entry for entry in entries if entry.scores and yardstick.reaches(entry.scores, best)]
    if not leaders or any(references <= set(entry.pmus) for entry in leaders):
        return []
    return [
        f"The estimation method must spend a PMU on reference {name_buses(sorted(references))}. "
        "The others need not, so they can pass its bound."
    ]


def _leader(key: str, scored: list[tuple[Entry, Scores]]) -> tuple[Entry, Scores] | None:
    """A best placement under the yardstick, proven ones first; None if all are level."""
    yardstick = YARDSTICKS[key]
    best = yardstick.best(scores for _, scores in scored)
    leaders = [pair for pair in scored if yardstick.reaches(pair[1], best)]
    if not leaders or len(leaders) == len(scored) > 1:
        return None
    return min(leaders, key=lambda pair: pair[0].status != "optimal")
