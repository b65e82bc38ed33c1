"""Taking a fit away: the report, the tables, and the Python that gives them again."""

import streamlit as st

from dashboard.state import Workspace
from dashboard.text import for_markdown
from epinet_engine.analysis.choices import CITATION, methods_paragraph, python_lines
from epinet_engine.analysis.fit_files import fit_files, fit_frames
from epinet_engine.inference.result import FitResult
from epinet_engine.io.export import csv_bytes, xlsx_bytes, zip_bytes
from epinet_engine.io.study_files import study_zip


def show_downloads(space: Workspace, result: FitResult) -> None:
    truth = space.truth
    st.subheader("Tables", anchor=False)
    files = {
        "Estimates (CSV)": ("estimates.csv", lambda: csv_bytes(result.estimates)),
        "Exposures (CSV)": ("exposures.csv", lambda: csv_bytes(result.exposures)),
        "Infectors (CSV)": ("infectors.csv", lambda: csv_bytes(result.infectors)),
        "All (Excel)": ("fit.xlsx", lambda: xlsx_bytes(fit_frames(result))),
        "All (zip)": ("fit.zip", lambda: zip_bytes(fit_files(result, truth))),
    }
    with st.container(horizontal=True):
        for words, (name, make) in files.items():
            st.download_button(words, make, name, on_click="ignore", icon=":material/download:")

    st.subheader("Methods paragraph", anchor=False)
    st.markdown(for_markdown(methods_paragraph(result)))
    st.caption(for_markdown(CITATION))

    st.subheader("Run it again in Python", anchor=False)
    st.markdown("Save the study and the script in one folder, and run the script there.")
    script = python_lines(result)
    st.code(script)
    with st.container(horizontal=True):
        for name, make in (("study.zip", lambda: study_zip(result.study)), ("reproduce.py", script.encode)):
            st.download_button(name, make, name, on_click="ignore", icon=":material/download:")
