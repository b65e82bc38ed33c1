"""Small stEM fits in processes of their own, for a class: python -m dashboard.session.workers

Such a fit is mostly Python, so within the server it would take turns with every page and every other fit. It is over
too soon to watch, and gives the same result wherever it runs. Studies travel through a pipe, never through a file.
"""

import gc
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from epinet_engine.inference.result import FitResult
from epinet_engine.inference.run import FitRun
from epinet_engine.inference.settings import FitSettings
from epinet_engine.study.study import Study
from epinet_engine.warm_up import STAGES

_MOST_PEOPLE, _MOST_CONTACTS = 500, 20_000
_PATIENCE = 6.0  # seconds; a longer fit begins again in the server, where it can be watched and stopped


class Workers:
    def __init__(self, count: int) -> None:
        self._count, self._lock = count, threading.Lock()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[int] = SimpleQueue()  # places among the processes

    def start(self) -> None:
        """Those that are missing, or have ended."""
        command, root, pipe = [sys.executable, "-m", __name__], Path(__file__).parents[2], subprocess.PIPE
        with self._lock, suppress(OSError):
            for place in range(self._count):
                if (is_new := place == len(self._processes)) or self._processes[place].poll() is not None:
                    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, cwd=root)
                    self._processes[place : place + 1] = [process]
                    if is_new:
                        self._idle.put(place)

    def close(self) -> None:
        with self._lock:
            self._count = 0
            for process in self._processes:
                process.kill()

    def takes(self, study: Study, settings: FitSettings) -> bool:
        is_small = len(study.people) <= _MOST_PEOPLE and len(study.contacts) <= _MOST_CONTACTS
        return bool(self._processes) and is_small and settings.method == "collapsed"

    def fit(self, study: Study, settings: FitSettings, iterations: int | None) -> FitResult | None:
        """None if the caller has to make this fit itself, which is also how it learns of any error."""
        process = self._processes[place := self._idle.get()]
        try:
            assert process.stdin and process.stdout
            _send((study, settings, iterations), process.stdin)
            parts = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.PickleError):
            process.kill()
            process.wait()
            self.start()
            return None
        finally:
            self._idle.put(place)
        return FitResult(study, settings, *parts) if parts else None


def _send(message: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _parts_of_fit(study: Study, settings: FitSettings, iterations: int | None) -> tuple[Any, ...] | None:
    run = FitRun(study, settings, threads=1)
    limit = threading.Timer(_PATIENCE, run.cancel)
    limit.start()
    try:
        result = run.run(iterations)
    except Exception:
        return None
    finally:
        limit.cancel()
    return result.chains, result.convergence, result.conclusion


if __name__ == "__main__":
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    STAGES["fitting"]()
    gc.freeze()
    with suppress(EOFError):  # the server has gone
        while True:
            _send(_parts_of_fit(*pickle.load(sys.stdin.buffer)), answers)
