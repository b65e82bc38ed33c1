"""Compile the engine in child processes, while the first page is being read."""

import logging
import subprocess
import threading
from collections.abc import Callable

from epinet_engine.warm_up import STAGES, in_another_process, is_compiled

# Side by side; within one, later stages build on the first.
_SEQUENCES = (("fitting", "posterior"), ("exact-fit", "simulation", "paper"))
_LOADED = ("fitting", "simulation")
_FIRST_PAGE_SECONDS = 5.0
_log = logging.getLogger(__name__)


def stage_of(method: str | None) -> str:
    """The stage that compiles a fitting method."""
    return method if method in STAGES else "fitting"


class Compilation:
    def __init__(self) -> None:
        self.first_page = threading.Event()  # this process loads no compiled code until it is set
        self._pending: set[str] = set()
        self._children: list[subprocess.Popen[bytes]] = []
        self._lock = threading.Lock()
        self.importing = threading.Lock()  # two threads importing the same packages can meet them half made
        self._closed = False

    def ready(self, stage: str | None = None) -> bool:
        return stage not in self._pending if stage else not self._pending

    def start(self, on_ready: Callable[[], None] = lambda: None, load: bool = True) -> list[threading.Thread]:
        """`load` also readies this process, so that the first click does not wait for imports."""
        self._pending = {stage for stage in STAGES if not is_compiled(stage)}
        threads = [
            threading.Thread(target=self._prepare, args=(stages, on_ready, load), name="epinet compile", daemon=True)
            for stages in _SEQUENCES
        ]
        for thread in threads:
            thread.start()
        return threads

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._children:
                child.kill()

    def _prepare(self, stages: tuple[str, ...], on_ready: Callable[[], None], load: bool) -> None:
        for stage in stages:
            try:
                if not self.ready(stage):
                    self._fill_cache(stage)
                if load and stage in _LOADED and not self._closed:
                    self.first_page.wait(_FIRST_PAGE_SECONDS)
                    with self.importing:
                        STAGES[stage]()
            except Exception:
                if not self._closed:
                    _log.exception("Compiling ahead failed; each step will compile when it is first used.")
            self._pending.discard(stage)
            on_ready()

    def _fill_cache(self, stage: str) -> None:
        with self._lock:
            if self._closed or not (child := in_another_process(stage)):
                return
            self._children.append(child)
        child.wait()


COMPILATION = Compilation()
