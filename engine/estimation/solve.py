"""Place PMUs for the least state-estimation error."""

from engine.estimation.charts import budget_chart
from engine.estimation.curve import Curve
from engine.estimation.problem import Problem
from engine.estimation.report import report
from engine.estimation.search import Outcome, search
from engine.estimation.simulation import simulate
from engine.results import Placement
from engine.run import Run
from engine.study import Study


def solve(study: Study, run: Run) -> Placement:
    started = run.elapsed
    problem = Problem(study, run)

    def show(draft: Outcome) -> None:
        run.report(
            "Improving the placement",
            partial=lambda: report(problem, draft).model_copy(update={"settled": False}),
        )

    outcome = search(problem, problem.budget, run, show)
    assert outcome, "Problem has found a placement with finite error within this budget"
    answer = report(problem, outcome).model_copy(update={"seconds": run.elapsed - started})
    if problem.options.simulate:
        answer = _with_simulation(study, answer, run)
    if not run.charts:
        return answer

    curve = Curve(problem, outcome, run)

    def with_curve() -> Placement:
        charts = [budget_chart(problem, curve.points), *answer.charts]
        return answer.model_copy(update={"charts": charts})

    message = "Solving other budgets for the chart"
    run.report(message, 0, with_curve, force=True)
    curve.fill(lambda share: run.report(message, share, with_curve))
    return with_curve()


def _with_simulation(study: Study, answer: Placement, run: Run) -> Placement:
    check = simulate(study, answer.pmus + answer.existing, run)
    details = {
        "simulation_trials": check.trials,
        "predicted_error_percent": check.predicted,
        "simulated_error_percent": check.measured,
        "simulation_agrees": check.agrees,
    }
    return answer.model_copy(
        update={
            "charts": [*answer.charts, check.chart],
            "notes": [*answer.notes, check.chart.help],
            "details": answer.details | details,
        }
    )
