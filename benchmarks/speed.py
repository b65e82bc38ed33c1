"""Every speed target in one run: python -m benchmarks.speed --authors EX40_FOLDER --workplace PINGS --write"""

import os
import platform
import re
import statistics
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Annotated, NamedTuple

import psutil
import typer

import epinet_engine as epinet
from benchmarks.classroom import measure_classroom, measure_light_classroom
from benchmarks.engine_speed import (
    Cost,
    fit_seconds,
    fixed_network_speeds,
    large_cost,
    median_seconds,
    study_with_settings,
)
from benchmarks.ensemble import SCENARIOS, time_ensemble
from benchmarks.figures import time_redraws
from benchmarks.pages import read_section, table, write_section
from benchmarks.paper_iteration import time_paper_iteration
from benchmarks.posterior.speed import posterior_runs
from benchmarks.reading import time_reading_pings
from benchmarks.startup import measure_startup, time_fit_command
from benchmarks.workplace import workplace_scenario

_PAGE = "performance.md"


class Row(NamedTuple):
    work: str
    measured: str
    target: str = "–"
    met: bool | None = None


def _timed(work: str, seconds: float, target: float) -> Row:
    scale, unit = (1000, "ms") if target < 0.1 else (1, "s")
    return Row(work, f"{seconds * scale:.2g} {unit}", f"{target * scale:g} {unit}", seconds <= target)


def simulation() -> Iterator[Row]:
    paper = epinet.preset("paper")
    yield _timed("The `paper` preset", median_seconds(lambda seed: epinet.simulate(paper, seed), 200), 0.005)
    yield _timed("200 such outbreaks", time_ensemble().elapsed, 0.5)
    controlled = "school, with all six interventions"
    yield _timed(f"200 of {controlled}", time_ensemble(SCENARIOS[controlled]).elapsed, 0.5)
    ours, peer = fixed_network_speeds()
    measured = f"{ours:,.0f} events a second: {ours / peer:.1f} × EoN {version('EoN')}'s {peer:,.0f}"
    yield Row("Fixed network, 10,000 people, degree 10", measured, "30 ×", ours >= 30 * peer)
    cost = large_cost(100_000, with_fit=False)
    speed = cost.events / cost.seconds
    measured, met = f"{speed:,.0f} events a second, {cost.gigabytes:.2f} GB", speed >= 1e6 and cost.gigabytes < 1
    yield Row("Adaptive network, 100,000 people", measured, "1,000,000; 1 GB", met)


def small_fits(authors: Path | None, workplace: Path | None) -> Iterator[Row]:
    if authors:
        complete = epinet.read_study(authors)
        yield _timed("The authors' ex40", fit_seconds(epinet.observe(complete)), 1)
        yield _timed("One iteration of the published algorithm", time_paper_iteration(complete) / 1000, 0.05)
    if workplace:
        study = epinet.observe(epinet.simulate(workplace_scenario(workplace), seed=1).study)
        size = f"{len(study.contacts):,} contacts, {study.n_cases} cases"
        yield _timed(f"Workplace, six weeks ({size})", fit_seconds(study, 3), 5)


@cache
def _fit_cost(people: int) -> Cost:
    return large_cost(people, with_fit=True)


def large_fit() -> Iterator[Row]:
    small = _fit_cost(10_000)
    measured, met = f"{small.seconds:.0f} s, {small.gigabytes:.2f} GB", small.seconds <= 30 and small.gigabytes < 1
    yield Row(f"Fit 10,000 people ({small.cases:,} cases)", measured, "30 s; 1 GB", met)


def largest_fit() -> Iterator[Row]:
    small, large = _fit_cost(10_000), _fit_cost(100_000)
    times, memory = large.seconds / small.seconds, large.gigabytes / small.gigabytes
    measured = f"{large.seconds:.0f} s, {large.gigabytes:.2f} GB: {times:.1f} × and {memory:.1f} ×"
    yield Row(f"Fit 100,000 people ({large.cases:,} cases)", measured, "15 × those of 10,000", max(times, memory) <= 15)


def many_settings() -> Iterator[Row]:
    few, eight, most = (fit_seconds(study_with_settings(count), 3 if count < 30 else 1) for count in (3, 8, 30))
    measured = f"{few:.1f} s, {eight:.1f} s ({eight / few:.1f} ×), {most:.0f} s"
    yield Row("300 people in 3, 8 and 30 settings", measured, "4 × for 8", eight <= 4 * few)


def posterior() -> Iterator[Row]:
    runs = posterior_runs(500, 7, patience=60)
    times = sorted(run.seconds for run in runs)
    measured = f"{statistics.median(times):.1f} s ({times[0]:.1f} to {times[-1]:.1f} over {len(runs)} studies)"
    met = statistics.median(times) <= 6 and all(run.converged for run in runs)
    yield Row("500 people, silent infections, no tests", measured, "6 s", met)


def large_posterior() -> Iterator[Row]:
    (run,) = posterior_runs(10_000, 1, patience=180)
    measured = f"{run.seconds:.0f} s, {run.gigabytes:.2f} GB"
    if not run.converged:
        slowest = min(run.draws, key=lambda name: run.draws[name])
        measured += f", stopped at {run.draws[slowest]:.0f} effective draws of `{slowest}`"
        measured += f" and {run.draws['beta_symptomatic']:.0f} of βe^η"
    yield Row(
        "The same with 10,000", measured, "180 s; 1 GB", run.converged and run.seconds <= 180 and run.gigabytes < 1
    )


def command() -> Iterator[Row]:
    first, later = time_fit_command()
    yield _timed("`epinet fit sample_data/paper`, first start", first, 20)
    yield _timed("Later", later, 2.3)


def reading() -> Iterator[Row]:
    yield _timed("2 million proximity pings", time_reading_pings(), 10)
    yield _timed("With date-times", time_reading_pings(dated=True), 10)


def startup() -> Iterator[Row]:
    first, later = measure_startup()
    yield _timed("First page, first start", first.first_page, 5)
    yield _timed("First fit, with compilation", first.first_fit, 25)
    yield Row("Every method compiled", f"{first.all_compiled:.0f} s")
    measured, met = f"{later.first_page:.1f} s, {later.kernels_compiled} compiled", later.kernels_compiled == 0
    yield Row("First page, later starts", measured, "5 s; none compiled", met and later.first_page <= 5)
    yield Row("First fit, later starts", f"{later.first_fit:.1f} s")


def redraws() -> Iterator[Row]:
    for people, repeats, target in ((1_000, 5, 0.5), (10_000, 3, None)):
        waits = [redraw.waited for redraw in time_redraws(people, repeats=repeats).values()]
        row = Row(f"Clicks, {people:,} people", f"{min(waits):.2g} to {max(waits):.2g} s")
        yield row._replace(target=f"{target} s", met=max(waits) <= target) if target else row


def classroom() -> Iterator[Row]:
    room = measure_classroom(30, 1)
    wait = statistics.median(room.fit_seconds)
    measured = (
        f"{len(room.failures)} failures; {room.peak_mb:,.0f} MB; median wait {wait:.0f} s, "
        f"with {room.browsers_share:.0%} of the work in the browsers"
    )
    work = "30 browsers on the server's cores fit an outbreak each"
    yield Row(work, measured, "No failure; 10 s", wait <= 10 and not room.failures)


def light_classroom() -> Iterator[Row]:
    for fitted, waits in measure_light_classroom(30).items():
        wait = statistics.median(waits)
        yield Row(f"30 light clients fit {fitted}", f"median wait {wait:.1f} s", "10 s", wait <= 10)


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    found = dict(re.findall(r"^(.+?)\s*: (.*)", details.read_text() if details.exists() else "", re.MULTILINE))
    processor = found.get("model name", platform.processor())
    if "cpu family" in found:  # a virtual machine may give one name to several generations
        processor += f" (family {found['cpu family']}, model {found['model']})"
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"Measured on {os.cpu_count()} cores of an {processor} with {memory:.0f} GiB, under {platform.system()}, "
        f"Python {platform.python_version()} and numba {version('numba')}."
    )


def _published_rows() -> list[list[str]]:
    """The page's rows, which stand for the parts that are not run again, if they are from the same hardware."""
    section = read_section(_PAGE)
    lines = section.splitlines() if hardware() in section else []
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]


def main(
    authors: Annotated[Path | None, typer.Option(exists=True, help="The authors' ex40 folder.")] = None,
    workplace: Annotated[Path | None, typer.Option(exists=True, help="SocioPatterns' tij_InVS15.dat(.gz).")] = None,
    only: Annotated[list[str] | None, typer.Option(help="Run just this part; may be repeated.")] = None,
    write: Annotated[bool, typer.Option(help="Put the table into docs/performance.md.")] = False,
) -> None:
    parts: dict[str, Callable[[], Iterator[Row]]] = {
        "simulation": simulation,
        "small-fits": partial(small_fits, authors, workplace),
        "large-fit": large_fit,
        "largest-fit": largest_fit,
        "settings": many_settings,
        "posterior": posterior,
        "large-posterior": large_posterior,
        "command": command,
        "reading": reading,
        "startup": startup,
        "redraws": redraws,
        "classroom": classroom,
        "light-classroom": light_classroom,
    }
    if unknown := set(only or ()) - set(parts):
        raise typer.BadParameter(f"There is no part {unknown.pop()}. Choose from: {', '.join(parts)}.")
    rows = _published_rows()
    for name in only or parts:
        rows = [row for row in rows if row[0] != name]
        for row in parts[name]():
            missed = row.met is not None and not row.met
            rows.append([name, row.work, f"**{row.measured}**" if missed else row.measured, row.target])
            typer.echo(" | ".join(rows[-1]))
        if write:
            by_part = {part: [row for row in rows if row[0] == part] for part in parts}
            text = table(("Part", "Work", "Measured", "Target"), chain(*by_part.values()))
            left_out = ", ".join(part for part, found in by_part.items() if not found)
            write_section(_PAGE, f"{hardware()}\n\n{text}" + f"\n\nParts not measured: {left_out}." * bool(left_out))


if __name__ == "__main__":
    typer.run(main)
