"""Settings for gunicorn: `--config python:dashboard.serving.gunicorn_settings`."""

import os
from typing import Any

_host = os.environ.get("PMU_PLANNER_HOST") or "127.0.0.1"
_port = os.environ.get("PORT") or "8050"

bind = f"[{_host}]:{_port}" if ":" in _host else f"{_host}:{_port}"
workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
worker_class = "gthread"
threads = 32  # a page that waits for a job holds a thread, asleep, most of the time
# The default, 2 s, closes an idle connection just as a visitor's next move is sent down it.
keepalive = 75
graceful_timeout = 5
control_socket_disable = True


def post_worker_init(worker: Any) -> None:
    worker.wsgi.extensions["jobs"].start()


def worker_exit(server: Any, worker: Any) -> None:
    # The master also calls this, for a worker that is already gone.
    if app := getattr(worker, "wsgi", None):
        app.extensions["jobs"].close()
