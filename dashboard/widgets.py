"""Pieces that several pages share."""

import html
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dashboard.text import for_markdown
from epinet_engine.errors import InputError
from epinet_engine.io.export import csv_bytes

_SAVE_SCRIPT, _SAVE_STYLE = (
    Path(__file__).with_name(f"save_figure.{kind}").read_text("utf-8") for kind in ("js", "css")
)


def show_problems(error: InputError) -> None:
    lines = [for_markdown(problem) for problem in error.problems]
    st.error(lines[0] if len(lines) == 1 else "\n".join(f"- {line}" for line in lines), icon=":material/error:")


def chart(figure: go.Figure, name: str, alt: str, data: pd.DataFrame | None = None, **options: Any) -> Any:
    """A figure with its downloads. `name` is its key and file name; `options` go to st.plotly_chart."""
    config = {"displaylogo": False, "showSendToCloud": False, "modeBarButtonsToRemove": ["toImage"]}
    with st.container(key=f"figure-{name}", gap=None):
        event = st.plotly_chart(figure, key=name, config=config, alt=alt, **options)
        with st.container(
            key=f"save-figure-{name}", horizontal=True, horizontal_alignment="right", vertical_alignment="center"
        ):
            st.html(_image_buttons(name), width="content", unsafe_allow_javascript=True)
            if data is not None:
                st.download_button(
                    "Data as CSV",
                    lambda: csv_bytes(data),
                    f"{name}.csv",
                    "text/csv",
                    key=f"{name} csv",
                    type="tertiary",
                    on_click="ignore",
                )
    return event


def _image_buttons(name: str) -> str:
    buttons = "".join(
        f'<button type="button" data-figure-format="{kind}" data-figure-name="{html.escape(name)}">'
        f"Save {kind.upper()}</button>"
        for kind in ("svg", "png")
    )
    return f'<div class="save-figure">{buttons}</div><style>{_SAVE_STYLE}</style><script>{_SAVE_SCRIPT}</script>'
