"""What a visitor has open, and their running jobs."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dashboard.jobs import Job, JobControl, submit
from epinet_engine.inference.result import FitResult
from epinet_engine.inference.run import FitRun
from epinet_engine.inference.settings import FitSettings
from epinet_engine.model.scenario import Scenario
from epinet_engine.samples import load_sample
from epinet_engine.study.study import Study
from epinet_engine.study.truth import Truth


@dataclass
class Fit:
    """One run on the open data. Its study may differ from the open one in design, such as in its covariates."""

    label: str
    run: FitRun
    job: Job | None = None

    @property
    def active(self) -> bool:
        """Queued or running."""
        return self.job is not None and not self.job.done


@dataclass
class Workspace:
    study: Study
    truth: Truth | None
    label: str
    fits: list[Fit] = field(default_factory=list)
    shown_fit: int = -1  # the one that the result pages show
    recordings: dict[str, Study] = field(default_factory=dict)  # contact networks to simulate on, by name
    scenario: Scenario | None = None  # handed to the Simulate page by another page
    jobs: dict[str, Job] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)  # whatever else a page wants to outlive a reload

    @property
    def fit(self) -> Fit | None:
        return self.fits[self.shown_fit] if self.fits else None

    @property
    def result(self) -> FitResult | None:
        """Of the shown fit, unless that is being worked on."""
        return self.fit.run.result if self.fit and not self.fit.active else None

    def open_study(self, study: Study, truth: Truth | None, label: str) -> None:
        """Fits belong to the data that they were made on, so they go with it."""
        for fit in self.fits:
            fit.run.cancel()
        self.study, self.truth, self.label, self.fits, self.shown_fit = study, truth, label, [], -1

    def start_fit(self, settings: FitSettings | None = None, study: Study | None = None, label: str = "") -> Fit:
        fit = Fit(label or f"Run {len(self.fits) + 1}", FitRun(study or self.study, settings))
        self.fits.append(fit)
        self.shown_fit = -1
        self.continue_fit(fit)
        return fit

    def continue_fit(self, fit: Fit, iterations: int | None = None) -> None:
        fit.job = submit(lambda _: fit.run.run(iterations))

    def start_job(self, name: str, inputs: Hashable, work: Callable[[JobControl], Any]) -> Job:
        """Heavy work off the page's thread. It replaces the visitor's earlier job of that name."""
        if name in self.jobs:
            self.jobs[name].cancel()
        self.jobs[name] = submit(work, inputs)
        return self.jobs[name]

    def job_for(self, name: str, inputs: Hashable) -> Job | None:
        """The job of that name, only if it was started on these inputs: an old result must not pass for a new one."""
        job = self.jobs.get(name)
        return job if job and job.inputs == inputs else None


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        study, truth = load_sample()
        st.session_state["workspace"] = Workspace(study, truth, study.design.title)
    return st.session_state["workspace"]
