"""The chains at work: the same picture while a fit runs and once it has ended, played by the browser."""

import uuid
from weakref import WeakKeyDictionary

import plotly.graph_objects as go
import streamlit as st

from dashboard.components.picking import data_key
from dashboard.components.playback import show_playback
from dashboard.components.plot import on_a_phone
from dashboard.components.tables import show_table
from dashboard.components.waiting import follow_fit, why_queued
from dashboard.components.widgets import chart
from dashboard.figures.followed import followed_frames
from dashboard.figures.traces import how_to_read, shown_iterations, telling_parameters, trace_figure
from dashboard.session.state import Fit
from dashboard.views.fit.disease import METHODS
from epinet_engine.analysis.cases import once_a_fit
from epinet_engine.inference.result import Chains, FitResult
from epinet_engine.inference.run import FitRun
from epinet_engine.reporting.progress import progress_words
from epinet_engine.reporting.readable_tables import Truths, convergence_table, label
from epinet_engine.study.truth import Truth

_ALT = "Trace plots: one line for each chain, showing its estimate of a parameter at each iteration."
_NAMES: WeakKeyDictionary[FitRun, str] = WeakKeyDictionary()  # by which the browser knows a run that it has played


def show_chains(fit: Fit, truth: Truth | None, active: bool) -> None:
    def follow() -> None:
        progress, chains = fit.run.progress, fit.run.chains
        with st.container():
            if chains and telling_parameters(chains):
                _play(fit.run, chains, truth, progress.planned, None)
        words = why_queued(fit.job) if fit.queued else progress_words(progress)
        st.progress(min(max(progress.share, 0.0), 1.0) * (not fit.queued), f"{words}. It carries on if you leave.")

    if active:
        follow_fit(fit, follow, 1.0)  # each drawing takes processor time from the fit
    elif result := fit.run.result:
        with st.container(), st.container():  # as deep as in `follow`, so that the browser keeps the picture
            if telling_parameters(result.chains):
                _play(fit.run, result.chains, truth, result.chains.iterations, result)
            else:
                st.markdown(_why_no_chains(result))


def _play(run: FitRun, chains: Chains, truth: Truth | None, planned: int, result: FitResult | None) -> None:
    shown, method = shown_iterations(chains.iterations), run.settings.method or "collapsed"
    person = followed_frames(run.study, chains.followed, shown, truth)
    then = "draws the parameters given those" if method == "posterior" else "estimates the rates from those"
    about = f"Each iteration draws everyone's hidden times, and {then}."
    if person:
        about = f"Nobody saw when person {person['ids'][0]} was infected. {about} This is chain 1."
    picked = [name for name in st.session_state.get(_picked_key(), ()) if name in chains.names]
    names, true, columns = picked or telling_parameters(chains), truth.parameters if truth else None, 3 - on_a_phone()
    if result:
        figure = _final_traces(result, names, true, columns)
    else:
        figure = trace_figure(chains, names, true, planned, None, columns)
    with st.container(key="fit-run"):
        imputing, estimating = st.columns([1, 2.15])
    with imputing:
        name = _NAMES.setdefault(run, uuid.uuid4().hex)
        show_playback(name, METHODS[method], shown, max(planned, chains.iterations), bool(result), about, person)
    with estimating:
        chart(figure, "traces", _ALT, chains.table)


@once_a_fit
def _final_traces(result: FitResult, parameters: list[str], truth: Truths, columns: int) -> go.Figure:
    return trace_figure(result.chains, parameters, truth, result.chains.iterations, result.rows, columns)


def _picked_key() -> str:
    return f"traced parameters {data_key()}"


def _why_no_chains(result: FitResult) -> str:
    if result.settings.method != "posterior":
        return (
            "There are no chains to watch, as no estimate depends on a random draw. They appear when recovery or onset "
            "times are only roughly known: the Data page can hide them, as a field study would."
        )
    return "There are no chains to watch, as every parameter is held."


def show_convergence(result: FitResult) -> None:
    st.markdown(how_to_read(result.settings.method))
    st.multiselect(
        "Parameters to trace above",
        result.chains.names,
        None,
        label,
        _picked_key(),
        max_selections=12,
        placeholder="The main ones",
        persist_state="session",
    )
    if len(result.convergence.table):
        show_table(convergence_table(result), titled=False)
