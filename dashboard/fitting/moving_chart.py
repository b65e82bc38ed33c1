"""A chart that changes without flicker. Streamlit tears a Plotly chart down whenever its figure changes."""

import json
import time

import plotly.graph_objects as go
import streamlit as st

from dashboard.figures.style import styled

_HEIGHT = 470
_REDRAW = """<script>{
  const plot = document.querySelector(".st-key-moving-chart .js-plotly-plot"), figure = FIGURE;
  if (plot?.layout && window.Plotly) {
    const themed = Object.entries(plot.layout).filter(([name]) => !/^[xy]axis/.test(name));
    Plotly.react(plot, figure.data, {...Object.fromEntries(themed), ...figure.layout});
  }
}</script>"""


def empty_chart(alt: str, showing: object) -> None:
    """Call it outside the fragment that calls `redraw`. A new `showing` keeps the browser from restoring old lines."""
    figure = styled(go.Figure(), _HEIGHT, xaxis={"visible": False}, yaxis={"visible": False}, meta=str(showing))
    st.plotly_chart(figure, key="moving-chart", config={"displayModeBar": False}, alt=alt)


def redraw(figure: go.Figure) -> None:
    contents = json.loads(figure.to_json())
    for kept_as_it_is in ("template", "height"):
        contents["layout"].pop(kept_as_it_is, None)
    contents["sent"] = time.monotonic()  # an unchanged script is not run again, though the chart may be new
    text = json.dumps(contents).replace("<", "\\u003c")  # so that no text can end the script element
    st.html(_REDRAW.replace("FIGURE", text), unsafe_allow_javascript=True)
