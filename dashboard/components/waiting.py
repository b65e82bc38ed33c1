"""How a page waits for work in the background, and what it says when that fails."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.components.redrawing import keep_showing
from dashboard.components.widgets import show_problems
from dashboard.session.compilation import COMPILATION
from dashboard.session.jobs import Job, JobCancelled
from dashboard.session.state import Fit, Workspace, workspace
from dashboard.text import for_markdown
from epinet_engine.core.errors import InputError
from epinet_engine.inference.result import FitResult

_WORKERS_FIT = 1.5  # seconds, on busy cores


def require_fit(beside: DeltaGenerator | None = None) -> FitResult:
    """The shown fit's result. If there is none yet, starts one, shows its progress and ends this run of the page.

    The fit is named `beside` the page's heading.
    """
    space = workspace()
    fit = space.fit or space.start_fit()
    result = await_fit(fit)
    (beside or st).caption(for_markdown(f"From {fit.label} on {space.label}."))
    if not result.convergence.ok:
        st.warning(
            "Do not rely on this fit yet. The Fit page says why, and what would help.", icon=":material/warning:"
        )
    return result


def await_fit(fit: Fit) -> FitResult:
    """Ends this run of the page with the fit's progress, or with why it has no result."""
    if fit.active:
        follow_fit(fit, lambda: _fit_progress(fit))
        st.stop()
    if fit.run.result is None:
        if isinstance(fit.run.error, InputError):
            show_problems(fit.run.error)
        elif fit.run.error and fit.run.progress.stage == "failed":
            show_failure(fit.run.error)
        st.page_link("views/fit/fit.py", label="There is no result yet: run a fit", icon=":material/play_arrow:")
        st.stop()
    return fit.run.result


def follow_fit(fit: Fit, show: Callable[[], None], seconds: float = 0.5) -> None:
    """Keep showing its progress, and draw the whole page again when it ends."""

    def follow() -> None:
        if fit.active:
            show()
        if fit.ends_within(_WORKERS_FIT):  # or the result would lie unseen until the next refresh
            st.rerun()

    keep_showing(follow, seconds)


def job_result(job: Job, doing: str) -> Any | None:
    """The job's result, or None while it shows progress with a cancel button, or says why there is none."""
    if not job.done:
        keep_showing(lambda: _job_progress(job, doing))
        return None
    error = JobCancelled() if job.future.cancelled() else job.future.exception()
    if isinstance(error, JobCancelled):
        st.info("Cancelled.")
    elif error:
        show_failure(error)
    else:
        return job.future.result()
    return None


def show_failure(error: BaseException) -> None:
    """In place of a traceback, which the server has logged."""
    if isinstance(error, InputError):
        show_problems(error)
    elif isinstance(error, MemoryError):
        st.error("The computer ran out of memory. Try fewer people, days or runs.", icon=":material/error:")
    else:
        st.error(
            "Something went wrong inside EpiNet Explorer, so this page is incomplete. Your study and fits are still "
            "here: save them from the sidebar, then reload the page. If it happens again, report it with the details "
            "printed in the window where the dashboard was started.",
            icon=":material/error:",
        )


def await_compilation(title: str | None, stage: str | None) -> None:
    """Ends this run of the page with a notice, if the stage is still being compiled."""
    if stage and not COMPILATION.ready(stage):
        if title:
            st.title(title)
        st.info(
            "**Getting ready.** On its first start, EpiNet Explorer compiles its calculations for this computer. "
            "That takes under a minute, and happens only once. This page fills in by itself.",
            icon=":material/hourglass_top:",
        )
        st.page_link(
            "views/data/data.py", label="Meanwhile, look at a sample or upload your data", icon=":material/table:"
        )
        _rerun_when_compiled(stage)
        st.stop()


def why_queued(job: Job | None) -> str:
    if job and not job.ready():
        return "Compiling this method for your computer. That happens once, and takes a minute or two"
    return "Waiting for a turn"


def show_notices(space: Workspace) -> None:
    """They float over a corner. Their place is always taken, so that the page's own elements keep theirs."""
    place = st.container(key="notices", gap="xsmall")
    if space.notices:
        place.warning("\n\n".join(map(for_markdown, space.notices)))
        place.button("Dismiss", key="dismiss notices", on_click=space.notices.clear)


@st.fragment(run_every=0.3)
def _rerun_when_compiled(stage: str) -> None:
    if COMPILATION.ready(stage):
        st.rerun()


def _fit_progress(fit: Fit) -> None:
    share, doing = (0.0, why_queued(fit.job)) if fit.queued else (fit.run.progress.share, "Fitting the model")
    st.progress(share, f"{doing}. This page fills in when it is done.")


def _job_progress(job: Job, doing: str) -> None:
    if job.done:
        st.rerun()
    st.progress(job.control.share, why_queued(job) if job.queued else doing)
    st.button("Cancel", on_click=job.cancel, key=f"cancel {doing}")
