"""How a page waits for work in the background."""

from typing import Any

import streamlit as st

from dashboard.jobs import Job, JobCancelled
from dashboard.state import Fit, workspace
from dashboard.text import for_markdown
from dashboard.widgets import show_problems
from epinet_engine.errors import InputError
from epinet_engine.inference.result import FitResult


def require_fit() -> FitResult:
    """The shown fit's result. If there is none yet, starts one, shows its progress and ends this run of the page."""
    space = workspace()
    fit = space.fit or space.start_fit()
    if fit.active:
        _fit_progress(fit)
        st.stop()
    if fit.run.result is None:
        if isinstance(fit.run.error, InputError):
            show_problems(fit.run.error)
        st.page_link("views/fit.py", label="There is no result yet: run a fit", icon=":material/play_arrow:")
        st.stop()
    st.caption(for_markdown(f"From {fit.label} on {space.label}."))
    if not fit.run.result.convergence.ok:
        st.warning(for_markdown(fit.run.result.convergence.verdict))
    return fit.run.result


def job_result(job: Job, doing: str) -> Any | None:
    """The job's result, or None while it shows progress with a cancel button, or says why there is none."""
    if not job.done:
        _job_progress(job, doing)
        return None
    error = JobCancelled() if job.future.cancelled() else job.future.exception()
    if isinstance(error, JobCancelled):
        st.info("Cancelled.")
    elif isinstance(error, InputError):
        show_problems(error)
    else:
        return job.future.result()
    return None


@st.fragment(run_every=0.3)
def _fit_progress(fit: Fit) -> None:
    if not fit.active:
        st.rerun()
    st.progress(fit.run.progress.share, "Fitting the model. This page fills in when it is done.")


@st.fragment(run_every=0.3)
def _job_progress(job: Job, doing: str) -> None:
    if job.done:
        st.rerun()
    st.progress(job.control.share, "Waiting for a turn" if job.queued else doing)
    st.button("Cancel", on_click=job.cancel, key=f"cancel {doing}")
