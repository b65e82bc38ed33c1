"""A real dashboard on loopback and a real browser, for the benchmarks and the tests."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

EPINET = (sys.executable, "-m", "epinet_engine")
_PATIENCE_SECONDS = 600  # compiling everything takes minutes on a slow or busy machine
# The shell draws the same pages without the browser's own windows, which cost over a second for each visitor.
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
# Chromium would otherwise call on its maker's services.
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_SETTLED = """() => document.querySelector("[data-test-script-state=notRunning] :is(h1, [data-testid=stAlert])")
    && !document.querySelector("[data-stale=true], [data-testid=stSkeleton], [data-testid=stSpinner]")
    && !document.querySelector("[data-testid=stProgress]")
    && !document.body.innerText.includes("Getting ready.")"""


@dataclass
class Server:
    url: str
    process: psutil.Process
    log_file: Path

    @property
    def log(self) -> str:
        return self.log_file.read_text(encoding="utf-8", errors="replace")

    def await_compilation(self) -> None:
        """No page waits for the methods that are compiled last. Call this once a page has been drawn."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while "First start" in self.log and "Compiling has finished" not in self.log:
            if time.monotonic() > deadline:
                raise RuntimeError(f"The dashboard did not finish compiling:\n{self.log}")
            time.sleep(0.1)


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, _BROWSERS)), None)


def launch_options() -> dict[str, Any]:
    if (program := find_chromium()) is None:
        raise RuntimeError("This needs Chromium or Chrome on the PATH.")
    return {"executable_path": program, "args": _QUIET}


@contextmanager
def chromium() -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**launch_options())
        try:
            yield browser
        finally:
            browser.close()


def go_to(page: "Page", title: str) -> None:
    """Follow a link in the sidebar, and wait until that page is drawn, with nothing left to compile or compute."""
    link = page.get_by_test_id("stSidebarNavLink").filter(has=page.get_by_text(title, exact=True))
    link.click()
    link.and_(page.locator("[aria-current=page]")).wait_for()
    page.wait_for_function(_SETTLED, polling=100)  # by default every frame, which keeps the browser drawing them


@contextmanager
def dashboard(
    *options: str,
    host: str = "127.0.0.1",
    command: Sequence[str] = EPINET,
    environment: Mapping[str, str] | None = None,
    port: int = 0,
) -> Iterator[Server]:
    """Runs `epinet dashboard` by default on a free port, in an empty folder, from the moment it prints its address."""
    with socket.create_server((host, port)) as probe:
        port = probe.getsockname()[1]
    arguments = [*command, "dashboard", "--no-browser", "--host", host, "--port", str(port), *options]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder) / "log.txt"
        with log.open("w") as output:
            process = subprocess.Popen(arguments, stdout=output, stderr=output, cwd=folder, env=environment)
        server = Server(f"http://{host}:{port}", psutil.Process(process.pid), log)
        try:
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while server.url not in server.log:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The dashboard did not start:\n{server.log}")
                time.sleep(0.02)
            yield server
        finally:
            with suppress(psutil.NoSuchProcess):
                for child in server.process.children(recursive=True):
                    child.kill()
            process.kill()
            process.wait()
