"""The process that runs one job, and the fork server that makes it quickly.

A fork of a threaded web server can stall in SQLite or HiGHS, so jobs are forked from a clean
server instead. Where there is none (Windows), they are spawned.
"""

import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from typing import Any

import psutil

from dashboard.jobs.status import Status
from dashboard.jobs.work import Deadline, answer
from dashboard.jobs.workspace import Request
from dashboard.serving.config import MEGABYTE, ServerConfig

START_METHOD = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# multiprocessing runs the main script again in every child; this makes its imports free.
_ENTRY_MODULES = ("dashboard.cli", "gunicorn.app.wsgiapp", "celery.__main__")


def start_fork_server(config: ServerConfig) -> None:
    """Begin its imports in the background. It does nothing if the server is already running."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if START_METHOD == "forkserver":
        from multiprocessing import forkserver

        entries = [name for name in _ENTRY_MODULES if name in sys.modules]
        forkserver.set_forkserver_preload([__name__, *_preloads(config), *entries])
        forkserver.ensure_running()


class JobProcess:
    """Started ahead of need, it waits for one request, answers it and ends."""

    def __init__(self, config: ServerConfig) -> None:
        start_fork_server(config)
        context: Any = multiprocessing.get_context(START_METHOD)
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_main, args=(far_end, config), daemon=True)
        with far_end:
            self._process.start()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    @property
    def megabytes(self) -> float:
        with suppress(psutil.Error):
            return psutil.Process(self._process.pid).memory_info().rss / MEGABYTE
        return 0

    def begin(self, request: Request) -> None:
        self._pipe.send(request)

    def receive(self, seconds: float) -> Status | Deadline | None:
        """The next message, if one comes in time. Raises EOFError or OSError once it has died."""
        return self._pipe.recv() if self._pipe.poll(seconds) else None

    def kill(self) -> None:
        with suppress(psutil.Error):
            if self.alive:
                for child in psutil.Process(self._process.pid).children(recursive=True):
                    child.kill()
        self._process.kill()
        self._process.join(5)
        self._pipe.close()


def _preloads(config: ServerConfig) -> list[str]:
    stores = ["dashboard.jobs.redis_store"] if config.redis_url else []
    return [config.task_module, *stores, *getattr(import_module(config.task_module), "PRELOAD", ())]


def _main(pipe: Connection, config: ServerConfig) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its jobs
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name in _preloads(config):
        with suppress(ImportError):
            import_module(name)
    with suppress(EOFError, ConnectionError):
        request = pipe.recv()
        if sys.platform != "win32":
            os.nice(5)  # the web process stays quick while jobs fill the cores
            # Native code can keep the thread above from running, but it cannot hold off a signal.
            signal.alarm(int(config.job_seconds + 2 * config.grace_seconds) + 1)
        pipe.send(answer(pipe.send, request, config))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)
