"""Time from the command to the first useful page: python -m benchmarks.startup"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from benchmarks import serving
from epinet_engine.samples import SAMPLES_FOLDER

if TYPE_CHECKING:
    from playwright.sync_api import Browser

TARGET_SECONDS = 5.0
_PATIENCE_MS = 900_000


class Start(NamedTuple):
    """Seconds since the command, in a browser that is already open but has nothing cached."""

    first_page: float  # the Start page, down to its last button
    first_fit: float  # going straight on to the Fit page, until its verdict
    all_compiled: float
    kernels_compiled: int


class Startup(NamedTuple):
    very_first: Start
    later: Start


def measure_startup() -> Startup:
    """Starts the dashboard twice: with an empty cache of compiled code, and with what that start left there."""
    with tempfile.TemporaryDirectory() as cache, serving.chromium() as browser:
        return Startup(_start(browser, Path(cache)), _start(browser, Path(cache)))


def time_fit_command(repeats: int = 5) -> tuple[float, float]:
    """Seconds with an empty cache of compiled code, and the median afterwards."""
    command, times = [sys.executable, "-m", "epinet_engine", "fit", str(SAMPLES_FOLDER / "paper")], []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(repeats + 1):
            began = time.perf_counter()
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True)
            times.append(time.perf_counter() - began)
    return times[0], statistics.median(times[1:])


def _start(browser: "Browser", cache: Path) -> Start:
    def compiled() -> set[tuple[Path, int]]:
        return {(path, path.stat().st_mtime_ns) for path in cache.rglob("*.nbc")}

    before, page = compiled(), browser.new_page(viewport={"width": 1280, "height": 900})
    page.set_default_timeout(_PATIENCE_MS)
    began = time.perf_counter()
    with serving.dashboard(environment=os.environ | {"NUMBA_CACHE_DIR": str(cache)}) as server:
        page.goto(server.url)
        page.get_by_role("button", name="Take a lesson").wait_for()
        first_page = time.perf_counter() - began
        serving.go_to(page, "Fit")
        page.get_by_text("the fit has converged").first.wait_for()
        first_fit = time.perf_counter() - began
        serving.go_to(page, "Simulate")
        page.close()
        server.await_compilation()
        all_compiled = time.perf_counter() - began
        if "Traceback" in server.log:
            raise RuntimeError(server.log)
    return Start(first_page, first_fit, all_compiled, len(compiled() - before))


if __name__ == "__main__":
    for which, start in zip(("Very first start", "Later start"), measure_startup(), strict=True):
        print(
            f"{which}: first page in {start.first_page:.1f} s (target {TARGET_SECONDS:g} s), "
            f"first fit in {start.first_fit:.1f} s, {start.kernels_compiled} kernels compiled"
        )
