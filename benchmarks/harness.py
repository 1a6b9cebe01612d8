"""What every benchmark module shares. Each one has `measure() -> Iterator[Measurement]`."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Measurement:
    what: str
    measured: str  # with its unit
    target: str = ""
    met: bool | None = None  # None where there is no target


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


def within(
    what: str, seconds: float, limit: float, found: str = "", *, right: bool = True
) -> Measurement:
    """A time against its limit. `right` says whether the answer, told in `found`, is correct."""
    measured = f"{seconds:.3g} s" + (f"; {found}" if found else "")
    return Measurement(what, measured, f"≤ {limit:g} s", seconds <= limit and right)


def with_peak_memory(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """Run a module-level function in a fresh process; return its result and peak memory in GB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_run_and_weigh, work, *arguments).result()


def _run_and_weigh(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    result = work(*arguments)
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
