"""Everything needed to draw one plan and to price it."""

from engine.exhibits import Layer
from engine.study import Study
from engine.wams.evaluator import Evaluator
from engine.wams.results import Plan, PlanDetails, Substation


def describe_plan(study: Study, plan: Plan) -> PlanDetails:
    """The bill of materials, the unreliability of each bus, the substations and the data routes."""
    evaluation = Evaluator(study).evaluate(plan)
    numbers = study.grid.buses.number.tolist()
    members: dict[int, list[int]] = {}
    for bus, substation in zip(numbers, study.sites.substation.tolist(), strict=True):
        members.setdefault(substation, []).append(bus)
    return PlanDetails(
        bill=evaluation.bill,
        unreliability=Layer(
            key="unreliability",
            label="Chance of being unobserved",
            values=[evaluation.bus_unreliability.get(bus) for bus in numbers],
        ),
        substations=[
            Substation(buses=buses, interrupted=substation in evaluation.interrupted)
            for substation, buses in members.items()
        ],
        routes=evaluation.routes,
    )
