"""Work that runs off the pages' threads, in turns that are fair between visitors. It never calls streamlit."""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from dashboard.session.limits import Limits
from dashboard.session.sharing import SharedResults
from dashboard.session.workers import Workers
from epinet_engine.core.errors import InputError

_log = logging.getLogger(__name__)
_MOST_SHARED_BYTES = 40_000_000  # some 30 fits of a preset: a class asks for the same ones at the same time


class JobCancelled(Exception):
    pass


@dataclass
class JobControl:
    share: float = 0.0
    cancelled: threading.Event = field(default_factory=threading.Event)

    def report(self, share: float) -> None:
        """Pass this as an engine function's `on_progress`. It raises once the job is cancelled."""
        if self.cancelled.is_set():
            raise JobCancelled
        self.share = share


@dataclass(eq=False)
class Job:
    inputs: Hashable = None
    control: JobControl = field(default_factory=JobControl)
    future: Future[Any] = field(default_factory=Future)
    shared_as: Hashable | None = None  # jobs with one key have one result, so only the first does the work

    @property
    def done(self) -> bool:
        return self.future.done()

    @property
    def queued(self) -> bool:
        return not (self.future.running() or self.done)

    def ready(self) -> bool:
        """Whether it could start now. Tell the queue to `dispatch` when that changes."""
        return True

    def cancel(self) -> None:
        self.control.cancelled.set()
        self.future.cancel()

    def stop(self) -> None:
        """End early, keeping what can be kept."""
        self.cancel()

    def adopt(self, result: Any) -> None:
        """Take another job's result in place of doing the work."""
        self.future.set_result(result)

    def refuse(self, reason: str) -> None:
        self.future.set_exception(InputError(reason))


@dataclass(eq=False)
class _Turn:
    owner: Hashable
    job: Job
    work: Callable[[JobControl], Any]
    since: float = field(default_factory=time.monotonic)


class JobQueue:
    """The next turn goes to the visitor with the fewest jobs running, and among those to whoever has waited longest."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self._shared = limits, SharedResults(min(limits.memory_bytes // 20, _MOST_SHARED_BYTES))
        self.workers = Workers(limits.workers)
        self._lock = threading.Lock()
        self._waiting: list[_Turn] = []
        self._running: list[_Turn] = []

    def submit(self, owner: Hashable, job: Job, work: Callable[[JobControl], Any]) -> None:
        with self._lock:
            waiting = [turn.owner for turn in self._waiting if not turn.job.done]
            if waiting.count(owner) >= self.limits.waiting_each:
                job.refuse("You have too many runs waiting. Let some finish, or cancel them, and try again.")
            elif len(waiting) >= self.limits.waiting:
                job.refuse("The server has too many runs waiting. Try again in a minute.")
            else:
                self._waiting.append(_Turn(owner, job, work))
        self.dispatch()

    def dispatch(self) -> None:
        with self._lock:
            for job in (turn.job for turn in self._waiting if not turn.job.done):
                if (
                    result := self._shared.get(job.shared_as)
                ) is not None and job.future.set_running_or_notify_cancel():
                    job.adopt(result)
            self._waiting = [turn for turn in self._waiting if not turn.job.done]
            while len(self._running) < self.limits.running and (turn := self._next()):
                # The owner's other jobs go to the back of the line.
                self._waiting.remove(turn)
                self._waiting.sort(key=lambda other: other.owner == turn.owner)
                if turn.job.future.set_running_or_notify_cancel():
                    turn.since = time.monotonic()
                    self._running.append(turn)
                    threading.Thread(target=self._run, args=(turn,), name="epinet job", daemon=True).start()

    def end_long_turn(self) -> None:
        """Stop the longest job if it has had its time and keeps another visitor from running anything."""
        with self._lock:
            turn = self._next()
            if turn is None or self._running_for(turn.owner) or len(self._running) < self.limits.running:
                return
            longest = self._running[0]
        if time.monotonic() - longest.since >= self.limits.turn_seconds:
            longest.job.stop()

    def visitors_at_work(self) -> int:
        """Those with a job running or waiting."""
        with self._lock:
            return len({turn.owner for turn in self._waiting + self._running if not turn.job.done})

    def cancel_all(self) -> None:
        with self._lock:
            turns = self._waiting + self._running
        for turn in turns:
            turn.job.cancel()

    def _running_for(self, owner: Hashable) -> int:
        return sum(turn.owner == owner for turn in self._running)

    def _next(self) -> _Turn | None:
        under_way = {turn.job.shared_as for turn in self._running} - {None}
        able = [
            turn
            for turn in self._waiting
            if turn.job.queued
            and turn.job.ready()
            and self._running_for(turn.owner) < self.limits.running_each
            and turn.job.shared_as not in under_way
        ]
        return min(able, key=lambda turn: self._running_for(turn.owner), default=None)

    def _run(self, turn: _Turn) -> None:
        try:
            result = turn.work(turn.job.control)
            if key := turn.job.shared_as:
                self._shared.put(key, result)
            turn.job.future.set_result(result)
        except BaseException as error:
            if not isinstance(error, InputError | JobCancelled):
                _log.exception("A job failed")
            turn.job.future.set_exception(error)
        finally:
            with self._lock:
                self._running.remove(turn)
            self.dispatch()
