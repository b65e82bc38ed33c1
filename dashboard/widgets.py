"""Pieces that several pages share."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dashboard.text import for_markdown
from epinet_engine.errors import InputError
from epinet_engine.io.export import csv_bytes


def show_problems(error: InputError) -> None:
    lines = [for_markdown(problem) for problem in error.problems]
    st.error(lines[0] if len(lines) == 1 else "\n".join(f"- {line}" for line in lines), icon=":material/error:")


def chart(figure: go.Figure, name: str, alt: str, data: pd.DataFrame | None = None, **options: Any) -> Any:
    """A figure with its downloads. `name` is its key and file name; `options` go to st.plotly_chart."""
    config = {"displaylogo": False, "showSendToCloud": False, "toImageButtonOptions": {"filename": name, "scale": 3}}
    event = st.plotly_chart(figure, key=name, config=config, alt=alt, **options)
    if data is not None:
        st.download_button(
            "CSV",
            lambda: csv_bytes(data),
            f"{name}.csv",
            "text/csv",
            key=f"{name} csv",
            type="tertiary",
            on_click="ignore",
        )
    return event
