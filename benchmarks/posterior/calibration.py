"""Is the posterior calibrated? python -m benchmarks.posterior.calibration --workplace tij_InVS15.dat.gz --write"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from benchmarks.pages import write_section
from benchmarks.posterior import tables
from benchmarks.posterior.features import feature_experiments
from benchmarks.posterior.studies import campus_experiments, coverage_experiments, misfit_experiments
from benchmarks.posterior.trials import Experiment, Trial, run_trial
from benchmarks.resuming import kept_trials
from epinet_engine.core.cluster import open_executor
from epinet_engine.core.executor import Executor

FIRST_SEED = 9_000_000  # far from any seed used in tests or in tuning


class Run(NamedTuple):
    """Shorter than a user's fit: a rank or a coverage needs far fewer effective draws than a published interval."""

    part: str
    name: str
    experiment: Experiment
    studies: int
    iterations: int


def runs(workplace: Path | None) -> Iterator[Run]:
    for name, experiment in feature_experiments().items():
        # With periods the same for everyone, a study's exposures all miss together, so their coverage takes more.
        studies = 600 if name == "fixed" else 100
        yield Run("ranks", name, experiment, studies, 60 if name not in ("all", "fixed") else 120)
    for name, experiment in coverage_experiments(workplace).items():
        yield Run("coverage", name, experiment, 200, 100)
    for name, experiment in misfit_experiments().items():
        yield Run("misfit", name, experiment, 50, 80)
    for name, experiment in campus_experiments().items():
        yield Run("campus", name, experiment, 200, 200)


def trials_of(run: Run, first: int, executor: Executor, keep: Path | None) -> list[Trial | str]:
    trial = partial(run_trial, run.experiment, iterations=run.iterations)
    return kept_trials(trial, range(first, first + run.studies), executor, keep, f"{run.name}-{run.iterations}")


def main(
    workplace: Annotated[Path | None, typer.Option(exists=True, help="SocioPatterns' tij_InVS15.dat(.gz).")] = None,
    only: Annotated[list[str] | None, typer.Option(help="ranks, coverage, misfit, campus, or one row's name.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    keep: Annotated[Path | None, typer.Option(help="A scratch folder of finished trials, to resume from.")] = None,
    write: Annotated[bool, typer.Option(help="Put the tables into docs/validation-posterior.md.")] = False,
) -> None:
    found: dict[str, dict[str, list[Trial | str]]] = {}
    with open_executor(scheduler) as executor:
        for place, run in enumerate(runs(workplace)):
            if not only or {run.part, run.name} & set(only):
                typer.echo(run.experiment.title, err=True)
                # Rows that differ only in the fit share their outbreaks. The others share no chance.
                first = FIRST_SEED + (0 if run.part == "misfit" else 1000 * (place + 1))
                found.setdefault(run.part, {})[run.experiment.title] = trials_of(run, first, executor, keep)
    text = tables.markdown(found)
    typer.echo(text)
    if write:
        write_section("validation-posterior.md", text)


if __name__ == "__main__":
    typer.run(main)
