"""Everything needed to draw one plan and to price it."""

from engine.exhibits import Layer
from engine.study import Study
from engine.wams.evaluator import Evaluator
from engine.wams.options import WamsOptions
from engine.wams.results import Plan, PlanDetails


def describe_plan(study: Study, plan: Plan) -> PlanDetails:
    """The bill of materials, the unreliability of each bus and the data routes."""
    evaluation = Evaluator(study).evaluate(plan)
    numbers = study.grid.buses.number.tolist()
    risk = study.options(WamsOptions).line_outage_probability
    return PlanDetails(
        bill=evaluation.bill,
        unreliability=Layer(
            key="unreliability",
            label="Chance of being unobserved",
            values=[evaluation.bus_unreliability.get(bus) for bus in numbers],
            log=True,
            span=(risk**3, risk) if 0 < risk < 1 else None,  # seen over three lines, to over one
        ),
        routes=evaluation.routes,
    )
