"""The processes that share out one network's scenarios: by default one, or else MPI's ranks.

All ranks run the same code, each on its own scenarios, and call the methods here in the same order.
Each call is one all-reduce of a message that may be a failure. So a rank that fails need only send
one last message, and wherever the others wait next, they get it.
"""

import logging
import operator
import os
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from h2grid.errors import H2gridError, InputError, SolverError

Value = TypeVar("Value")

# MPI waits at full load, which would slow a rank that shares its core. Long waits are slept.
BUSY_SECONDS, NAP_SECONDS = 2e-4, 5e-4


class _Message(NamedTuple):
    topic: str
    value: Any = None
    failure: Exception | None = None


class _OtherRankFailed(BaseException):
    """That rank has left, so no handler on the way out may catch this and carry on."""

    def __init__(self, failure: Exception) -> None:
        self.failure = failure


class Ranks:
    def __init__(self, communicator: Any = None) -> None:
        self._communicator = communicator
        self.rank: int = 0 if communicator is None else communicator.rank
        self.size: int = 1 if communicator is None else communicator.size

    @property
    def is_leader(self) -> bool:
        return self.rank == 0

    def share_of(self, count: int) -> range:
        """This rank's part of `count` things. The parts follow each other in the ranks' order."""
        return range(-(-count * self.rank // self.size), -(-count * (self.rank + 1) // self.size))

    def each(self, own: Iterable[Value]) -> list[Value]:
        """The values of all ranks, in their order."""
        return self._reduce(list(own), operator.add, "each")

    def sum(self, value: Value) -> Value:
        return self._reduce(value, operator.add, "sum")

    def max(self, value: Value) -> Value:
        return self._reduce(value, np.maximum, "max")

    def any(self, flag: bool | np.bool_) -> bool:
        return bool(self.max(flag))

    def all(self, flag: bool | np.bool_) -> bool:
        return not self.any(not flag)

    def jointly(self, work: Callable[[], Value]) -> Value:
        """Do this rank's `work`. If it raises on any rank, it raises on all."""
        if self.size == 1:
            return work()
        result: Any = None
        own = None
        try:
            result = work()
        except Exception as error:
            own = error
        if failures := self.each([] if own is None else [self._portable(own)]):
            raise failures[0] from own
        return result

    def of_one(self, work: Callable[[], Value], rank: int = 0) -> Value:
        """The result of `work`, which only that rank does."""
        return self.each(self.jointly(lambda: [work()] if self.rank == rank else []))[0]

    def in_turn(self, work: Callable[[], None]) -> None:
        """Let one rank after the other do its `work`, such as adding to one file."""
        for rank in range(self.size):
            self.of_one(work, rank)

    @contextmanager
    def ending_together(self) -> Iterator["Ranks"]:
        """An error that leaves this block on one rank leaves it on all."""
        try:
            try:
                yield self
            except Exception as error:
                if self.size == 1:
                    raise
                self._send(_Message("end", failure=self._portable(error)), operator.add)
            except KeyboardInterrupt:
                if self.size > 1:
                    with suppress(_OtherRankFailed):
                        stop = SolverError(f"Rank {self.rank} was interrupted.")
                        self._send(_Message("end", failure=stop), operator.add)
                raise
            else:
                self._reduce(0, operator.add, "end")
        except _OtherRankFailed as other:
            raise other.failure from None

    def _reduce(self, value: Value, combine: Callable, topic: str) -> Value:
        return value if self.size == 1 else self._send(_Message(topic, value), combine)

    def _send(self, message: _Message, combine: Callable) -> Any:
        def joined(first: _Message, second: _Message) -> _Message:
            if first.failure or second.failure:
                return first if first.failure else second
            try:
                if first.topic != second.topic:
                    raise ValueError(f"{first.topic} met {second.topic}")
                return first._replace(value=combine(first.value, second.value))
            except Exception as error:  # raised here, it would leave the others waiting
                text = f"The ranks are out of step ({error}). Give all the same h2grid and network."
                return first._replace(failure=SolverError(text))

        if threading.current_thread() is not threading.main_thread():
            raise RuntimeError("Only the main thread may call on other ranks.")
        arrival, started = self._communicator.Ibarrier(), time.monotonic()
        while not arrival.Test():
            if time.monotonic() - started > BUSY_SECONDS:
                time.sleep(NAP_SECONDS)
        answer = self._communicator.allreduce(message, op=joined)
        if answer.failure is not None:
            raise _OtherRankFailed(answer.failure)
        return answer.value

    def _portable(self, error: Exception) -> Exception:
        """The error in a form that can be sent. An unforeseen one takes its traceback along."""
        if not isinstance(error, H2gridError) and not getattr(error, "__notes__", None):
            place = "".join(traceback.format_tb(error.__traceback__))
            error.add_note(f"On rank {self.rank} of {self.size}:\n{place}")
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            return RuntimeError("".join(traceback.format_exception(error)))
        return error


ALONE = Ranks()


def mpi_ranks() -> Ranks:
    """The processes that `mpiexec` or `srun` started together with this one."""
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"MPI cannot be loaded ({str(error).splitlines()[0]}). Install h2grid with its extra"
            " `mpi`, and load your cluster's MPI module or `pip install mpich`."
        ) from None
    ranks = Ranks(MPI.COMM_WORLD)
    started = max(int(os.environ.get(name, 1)) for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"))
    if started > ranks.size:
        raise InputError(
            f"{started} processes were started, but MPI sees {ranks.size}. Use the mpiexec of the"
            " MPI library that mpi4py loads."
        )
    if not ranks.is_leader:  # which says all that there is to say
        logging.disable()
    return ranks
