"""Work that runs off the pages' threads. It never calls streamlit."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

_POOL = ThreadPoolExecutor(2, "epinet job")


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


@dataclass
class Job:
    inputs: Hashable
    control: JobControl
    future: Future[Any]

    @property
    def done(self) -> bool:
        return self.future.done()

    @property
    def queued(self) -> bool:
        return not (self.future.running() or self.done)

    def cancel(self) -> None:
        self.control.cancelled.set()
        self.future.cancel()


def submit(work: Callable[[JobControl], Any], inputs: Hashable = None) -> Job:
    control = JobControl()
    return Job(inputs, control, _POOL.submit(work, control))
