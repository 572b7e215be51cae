"""Threads and ranks, the clock and progress messages for one solve."""

import logging
import os
import socket
import time
from collections.abc import Callable, Iterator, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from h2grid.ranks import ALONE, Ranks

logger = logging.getLogger(__name__)
Item = TypeVar("Item")
Result = TypeVar("Result")

QUIET_SECONDS = 30


class OutOfTimeError(Exception):
    """The time limit has passed."""


@dataclass
class Clock:
    started: float = field(default_factory=time.monotonic)
    last_message: float = field(default_factory=time.monotonic)
    limit: float | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started


@dataclass(frozen=True)
class Workers:
    """Those who work on a model: this process's threads, and the ranks with its other scenarios."""

    threads: int = 1
    pool: ThreadPoolExecutor | None = None
    clock: Clock = field(default_factory=Clock)
    ranks: Ranks = ALONE

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """The results for this rank's `items`. A failure on any rank is raised on all."""
        apply: Callable = map if self.pool is None or len(items) < 2 else self.pool.map
        return self.ranks.jointly(lambda: list(apply(function, items)))

    def within(self, items: Sized) -> Self:
        """The workers that one of these items may use while they are all being mapped."""
        return self.of_this_rank() if len(items) < 2 else self.alone()

    def of_this_rank(self) -> Self:
        return replace(self, ranks=ALONE)

    def alone(self) -> Self:
        return replace(self, threads=1, pool=None, ranks=ALONE)

    def tick(self, progress: str) -> None:
        """Call often during long work: it reports now and then, and enforces the time limit."""
        if time.monotonic() - self.clock.last_message > QUIET_SECONDS:
            self.clock.last_message = time.monotonic()
            logger.info(
                "  working: %s, %.0f s",
                progress,
                self.clock.seconds,
                extra={"progress": {"event": "working", "doing": progress}},
            )
        if self.clock.limit is not None and self.ranks.any(self.clock.seconds > self.clock.limit):
            raise OutOfTimeError


@contextmanager
def start_workers(threads: int | None, ranks: Ranks = ALONE) -> Iterator[Workers]:
    """Use at most `threads` cores; by default, this process's share of those that it may use."""
    threads = threads or _own_cores(ranks)
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        yield Workers(threads, pool if threads > 1 else None, ranks=ranks)


def _own_cores(ranks: Ranks) -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = affinity(0) if affinity else set(range(os.cpu_count() or 1))
    machine = socket.gethostname()
    sharers = sum(
        name == machine and bool(cores & own) for name, own in ranks.each([(machine, cores)])
    )
    return max(len(cores) // sharers, 1)
