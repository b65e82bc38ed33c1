"""A class on one server, all simulating and fitting at once: python -m benchmarks.classroom [--light] [N]

Real browsers share the server's cores. Light clients draw nothing, so their waits are the server's alone.
"""

import asyncio
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlencode

import numpy as np
import psutil

from benchmarks import serving
from benchmarks.light_client import LightClient, light_client
from epinet_engine import fit, preset
from epinet_engine.core.arrays import Floats
from epinet_engine.io import saved
from epinet_engine.io.scenario_links import link_text

if TYPE_CHECKING:
    from playwright.async_api import Page

_PATIENCE_MS = 600_000
_SEND_TO_FIT = ".st-key-send-to-fit button:visible"
_RESULT_TAB = "Parameters"


class Classroom(NamedTuple):
    """Memory is the server's and its workers'. Seconds include the browsers' own work, on the same cores."""

    visitors: int
    failures: list[str]
    idle_mb: float  # after one visitor has been through the pages
    after_round_mb: list[float]
    peak_mb: float
    simulate_seconds: list[float]  # from opening a scenario link to the result, for each visitor and round
    fit_seconds: list[float]  # from the click to the verdict
    browsers_share: float  # of the processor time during the last round's fits


def measure_classroom(visitors: int = 30, rounds: int = 3) -> Classroom:
    """In each round everyone opens a scenario of their own together, and then everyone fits an outbreak together.

    At the end each saves their work, which must be their own outbreak and just what a fit on its own would give.
    """
    with serving.dashboard("--allow-host", "classroom.test") as server:
        return asyncio.run(_Lesson(server).hold(visitors, rounds))


def measure_light_classroom(visitors: int = 30) -> dict[str, list[float]]:
    """Each visitor's seconds from asking for a fit to its result, by what the class is fitting."""
    with serving.dashboard("--allow-host", "classroom.test") as server:
        waits = asyncio.run(asyncio.wait_for(_light_lesson(server, visitors), 3 * _PATIENCE_MS / 1_000))
        if "Traceback" in server.log:
            raise RuntimeError(server.log)
    return waits


async def _light_lesson(server: serving.Server, visitors: int) -> dict[str, list[float]]:
    async def simulate(client: LightClient, seed: int) -> None:
        await client.open("simulate", urlencode({"scenario": link_text(preset()), "seed": seed}))
        await client.wait_for("send to fit")

    async def seconds_to_fit(client: LightClient, simulated: bool = True) -> float:
        began = time.perf_counter()
        await (client.click("send to fit") if simulated else client.open("fit"))
        await client.wait_for(_RESULT_TAB)
        return time.perf_counter() - began

    async with AsyncExitStack() as stack:
        teacher, *room = [await stack.enter_async_context(light_client(server.url)) for _ in range(visitors + 1)]
        await simulate(teacher, 0)  # loads the pages and the compiled code, and shares no work with what follows
        await seconds_to_fit(teacher)
        await asyncio.to_thread(server.await_compilation)
        waits = {"the opening sample": await asyncio.gather(*(seconds_to_fit(client, False) for client in room))}
        for name, seeds in (("one preset outbreak", [1] * visitors), ("an outbreak each", range(2, visitors + 2))):
            await asyncio.gather(*map(simulate, room, seeds))
            waits[name] = await asyncio.gather(*map(seconds_to_fit, room))
    return waits


class _Lesson:
    def __init__(self, server: serving.Server) -> None:
        self.server = server
        self.pages: dict[int, Page] = {}  # by seat; whoever fails leaves
        self.failures: list[str] = []
        self.outbreaks: set[bytes] = set()
        self.peak_mb, self.round = 0.0, 0

    async def hold(self, visitors: int, rounds: int) -> Classroom:
        from playwright.async_api import async_playwright

        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(**serving.launch_options())
            for seat in range(visitors):
                self.pages[seat] = await browser.new_page(base_url=self.server.url)
                self.pages[seat].set_default_timeout(_PATIENCE_MS)
            await self._simulate(0, self.pages[0])
            await self._fit(0, self.pages[0])
            idle, after, simulating, fitting = self._memory_mb(), [], [], []
            watch = asyncio.create_task(self._watch_memory())
            for _ in range(rounds):
                self.round += 1
                simulating += await self._everyone(self._simulate)
                before = self._processor_seconds()
                fitting += await self._everyone(self._fit)
                server, everything = self._processor_seconds() - before
                after.append(self._memory_mb())
                print(f"Round {self.round}: {len(self.pages)} of {visitors} visitors have fitted", file=sys.stderr)
            await self._everyone(self._check_saved_work)
            watch.cancel()
            await browser.close()
        if "Traceback" in self.server.log:
            self.failures.append(self.server.log)
        return Classroom(
            visitors, self.failures, idle, after, self.peak_mb, simulating, fitting, 1 - server / everything
        )

    async def _everyone(self, step: Callable[[int, "Page"], Awaitable[None]]) -> list[float]:
        seconds = []

        async def timed(seat: int) -> None:
            began = time.perf_counter()
            try:
                await step(seat, self.pages[seat])
            except Exception as error:
                page, shown = self.pages.pop(seat), "nothing, as it had crashed or hung"
                with suppress(Exception):
                    shown = " ".join((await page.inner_text("body", timeout=30_000)).split())[:600]
                    await page.close()  # or it would go on taking the others' processor time
                where = f"Visitor {seat + 1}, round {self.round}, {step.__name__.strip('_')}"
                self.failures.append(f"{where}: {error}\nThe page showed: {shown}")
            else:
                seconds.append(time.perf_counter() - began)

        await asyncio.gather(*map(timed, list(self.pages)))
        return seconds

    def _seed(self, seat: int) -> int:
        return 1_000 * self.round + seat

    async def _simulate(self, seat: int, page: "Page") -> None:
        await page.goto("/simulate?" + urlencode({"scenario": link_text(preset()), "seed": self._seed(seat)}))
        await page.locator(_SEND_TO_FIT).first.wait_for()
        await page.locator(".js-plotly-plot .main-svg").first.wait_for()

    async def _fit(self, seat: int, page: "Page") -> None:
        await page.locator(_SEND_TO_FIT).first.click()
        await page.get_by_role("tab", name=_RESULT_TAB).wait_for()

    async def _check_saved_work(self, seat: int, page: "Page") -> None:
        async with page.expect_download() as waiting:
            await page.get_by_role("button", name="Save study and fits").click()
        download = await waiting.value
        if not download.suggested_filename.endswith(f"seed {self._seed(seat)}{saved.SUFFIX}"):
            raise RuntimeError(f"The open study is someone else's: {download.suggested_filename}")
        study, fits, _ = saved.load(await download.path())
        if (onsets := study.people.onset.tobytes()) in self.outbreaks:
            raise RuntimeError("Another visitor saved the same outbreak.")
        self.outbreaks.add(onsets)
        if len(fits) != 1 or not fits["Run 1"].estimates.equals((await asyncio.to_thread(fit, study)).estimates):
            raise RuntimeError("The saved fit differs from a fit of the same study on its own.")

    def _processor_seconds(self) -> Floats:
        """Of the server with its workers, and of all that this process has started."""
        server = self.server.process
        groups = (server, *server.children()), psutil.Process().children(recursive=True)
        return np.array([sum(sum(process.cpu_times()[:2]) for process in group) for group in groups])

    def _memory_mb(self) -> float:
        server = self.server.process
        now = 0.0
        for process in (server, *server.children()):
            with suppress(psutil.NoSuchProcess):
                now += process.memory_info().rss / 1e6
        self.peak_mb = max(self.peak_mb, now)
        return now

    async def _watch_memory(self) -> None:
        while True:
            self._memory_mb()
            await asyncio.sleep(1.0)


if __name__ == "__main__" and "--light" in sys.argv:
    for work, seconds in measure_light_classroom(*(int(size) for size in sys.argv[1:] if size != "--light")).items():
        print(f"Fitting {work}: median {np.median(seconds):.1f} s, longest {max(seconds):.1f} s")
elif __name__ == "__main__":
    room = measure_classroom(*map(int, sys.argv[1:]))
    print(*room.failures, f"{room.visitors} visitors, {len(room.failures)} failures", sep="\n")
    rounds_mb = ", ".join(f"{mb:,.0f}" for mb in room.after_round_mb)
    print(f"Server memory, MB: {room.idle_mb:,.0f} before, {rounds_mb} after each round, {room.peak_mb:,.0f} at most")
    for name, waits in (("Simulate", room.simulate_seconds), ("Fit", room.fit_seconds)):
        if waits:
            print(f"{name}: median {np.median(waits):.0f} s, longest {max(waits):.0f} s")
    sys.exit(bool(room.failures))
