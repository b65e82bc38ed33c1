"""A finished fit: a sentence and a picture first, then the tables."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dashboard.components.plot import on_a_phone
from dashboard.components.tables import show_table
from dashboard.components.widgets import chart
from dashboard.figures.assumptions import ranges_figure
from dashboard.figures.forest import forest_data, forest_figure
from dashboard.session.state import Workspace
from dashboard.text import for_markdown
from epinet_engine.analysis.assumed import assumptions
from epinet_engine.analysis.cases import has_courses, is_unexplained, once_a_fit
from epinet_engine.core.errors import some_of
from epinet_engine.core.wording import counted
from epinet_engine.inference.imputation.feasibility import unexplained_cases
from epinet_engine.inference.result import FitResult
from epinet_engine.reporting.findings import findings
from epinet_engine.reporting.fit_files import fit_notes
from epinet_engine.reporting.readable_tables import Truths, case_study_tables, estimates_table

FOREST_ALT = "Forest plot of the estimated rate ratios and rates, each with its 95% interval."


@once_a_fit
def _without_source(result: FitResult) -> list[str]:
    study = result.study
    return study.people.ids[is_unexplained(result)].tolist() if has_courses(result) else unexplained_cases(study)


def offer_outside_source(space: Workspace, result: FitResult) -> None:
    study = result.study
    if study.design.external or not study.n_cases:
        return
    if ids := _without_source(result):
        words = (
            f"Nobody in the cohort could have caused {counted(len(ids), 'infection')} ({some_of(ids)}), so this fit "
            "takes them as given. If people also met others who were not in the study, allow an outside source."
        )
        st.warning(for_markdown(words), icon=":material/person_alert:")
        if st.button("Fit again with an outside source", type="primary"):
            space.start_fit(result.settings, study.with_design(external=True))
            st.rerun()


@once_a_fit
def _in_brief(result: FitResult, truth: Truths) -> tuple[list[str], pd.DataFrame, go.Figure, list[str]]:
    table = forest_data({"Estimate and 95% interval": result}, truth)
    return findings(result), table, forest_figure(table), fit_notes(result)


def show_findings(result: FitResult, truth: Truths) -> None:
    (headline, *others), table, figure, notes = _in_brief(result, truth)
    st.markdown(f"**{for_markdown(headline)}**")
    chart(figure, "forest", FOREST_ALT, table)
    if ((table["note"] != "") & (table["flag"] == "")).any():
        st.caption("\\* has a note: point at it, or see the tables.")
    st.markdown("\n".join(f"- {for_markdown(sentence)}" for sentence in others))
    for note in notes:
        st.info(for_markdown(note), icon=":material/info:")
    if result.settings.method == "posterior":
        st.subheader("What the data added", anchor=False)
        figure = ranges_figure(assumptions(result.study, result.settings), result, truth, narrow=on_a_phone())
        chart(
            figure, "prior_and_posterior", "Each parameter's prior distribution beside its posterior.", result.estimates
        )
        st.caption(
            "The numbers under each curve are its assumed range. “Mostly prior”: the data hardly narrowed it, so the "
            "estimate is what was assumed. “Conflict”: the estimate lies outside the range, so check that range and "
            "the model."
        )


def show_tables(result: FitResult, truth: Truths) -> None:
    for table in case_study_tables(result, truth):
        show_table(table)
    with st.expander("Every parameter, with its name in the files"):
        show_table(estimates_table(result, truth), titled=False)
