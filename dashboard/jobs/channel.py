"""A channel carries one view's requests to the server and their outcomes back.

    request -> ask -> answer ------------------> outcome   (a plain callback: cache and checks)
                         '-> order -> progress -> outcome   (the background callback)
                                  '-> ending ---> outcome

The view writes `{name}-request` and reads `{name}-outcome`. assets/jobs.js makes the steps
between callbacks with set_props, because Dash holds back whatever depends on a running callback.
"""

from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output, State, dcc
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.jobs.board import JOB_ID
from dashboard.jobs.manager import news
from dashboard.jobs.service import JobService
from dashboard.jobs.work import answer

POLL_MILLISECONDS = 20  # the pause between polls; the server holds each one until it has news
_IDLE = {
    "state": "idle",
    "message": "",
    "fraction": None,
    "request": None,
    "result": None,
    "retry": False,
}


def channel_stores(name: str) -> list[Component]:
    parts = ("request", "ask", "answer", "order", "progress", "ending")
    return [
        dcc.Store(id=f"{name}-outcome", data=_IDLE),
        *(dcc.Store(id=f"{name}-{part}") for part in parts),
    ]


def register_channel(app: Dash, service: JobService, name: str) -> None:
    """The layout must hold `channel_stores(name)` and buttons `{name}-cancel`, `{name}-retry`."""

    def in_browser(function: str, trigger: Input, *, on_load: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("jobs", function),
            trigger,
            State(f"{name}-request", "id"),
            State(f"{name}-request", "data"),
            prevent_initial_call=not on_load,
        )

    in_browser("request", Input(f"{name}-request", "data"), on_load=True)
    in_browser("cancel", Input(f"{name}-cancel", "n_clicks"))
    in_browser("retry", Input(f"{name}-retry", "n_clicks"))
    in_browser("answered", Input(f"{name}-answer", "data"))
    in_browser("heard", Input(f"{name}-progress", "data"))
    in_browser("heard", Input(f"{name}-ending", "data"))

    @app.callback(
        Output(f"{name}-answer", "data"), Input(f"{name}-ask", "data"), prevent_initial_call=True
    )
    def ask(order: Any) -> dict[str, Any]:
        match order:
            case {"job": str(job), "request": dict(request)} if JOB_ID.fullmatch(job):
                return news(job, service.ask(job, request, retry=bool(order.get("retry"))))
        raise PreventUpdate

    app.callback(
        Output(f"{name}-ending", "data"),
        Input(f"{name}-order", "data"),
        background=True,
        manager=service.manager,
        progress=Output(f"{name}-progress", "data"),
        interval=POLL_MILLISECONDS,
        prevent_initial_call=True,
    )(answer)

    # A route and not a callback, so that a closing tab can still reach it.
    def stop() -> tuple[str, int]:
        service.manager.terminate_job(flask.request.get_data(as_text=True))
        return "", 204

    if "stop_job" not in app.server.view_functions:
        route = f"{app.config.routes_pathname_prefix}_jobs/stop"
        app.server.add_url_rule(route, "stop_job", stop, methods=["POST"])
