"""Timing on a machine whose speed wanders, and the jobs that several tables time."""

import time
from collections.abc import Callable, Iterator
from statistics import median

import numpy as np
from scipy.linalg.lapack import dgesv

import mrlib

Table = Iterator[list[str]]
# A job does its own setting up, and returns the seconds that count.
Job = Callable[[], float]


def seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def in_turn(*jobs: Job, rounds: int) -> list[float]:
    """Each job's median time. They take turns, so that a slow spell slows them all."""
    times = [[_settled(job) for job in jobs] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def _settled(job: Job) -> float:
    """A short job is repeated, since an idle core takes a while to reach full speed."""
    time.sleep(0.2)  # for the last job's BLAS threads to stop spinning
    started, times = time.perf_counter(), [job()]
    while time.perf_counter() - started < 0.2:
        times.append(job())
    return median(times)


def fresh(work: Callable[[mrlib.System], object], system: mrlib.System) -> Job:
    """`work` on a copy of the system, which holds nothing from an earlier run."""
    return lambda: seconds(work, system.replace())


def analysis(system: mrlib.System) -> object:
    """Every key of the JSON."""
    return mrlib.analyze(system).to_dict()


def floor(system: mrlib.System, solve: Callable[..., object] = dgesv) -> Job:
    """One solve for each age, with as many right-hand sides as regions. Only the solves count."""
    n = len(system.regions)
    right = np.random.default_rng(0).random((n, n)).T

    def job() -> float:
        matrices = ((np.eye(n) - moves).T for moves in system.migration)
        return sum(seconds(solve, matrix, right) for matrix in matrices)

    return job


def size(system: mrlib.System) -> str:
    return f"{len(system.regions):,} × {len(system.ages)}"


def shown(duration: float) -> str:
    return f"{1000 * duration:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"
