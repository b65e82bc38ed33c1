"""A what-if or a projection, beside the outbreak that was seen."""

from dataclasses import replace

import plotly.graph_objects as go

from dashboard.figures.ensemble import DASHES, median_with_band
from dashboard.figures.marks import time_axis
from dashboard.figures.style import GREY, SERIES, shade_phases, styled, time_value
from epinet_engine.analysis.what_if.answer import Answer
from epinet_engine.simulation.ensemble import bands_of


def what_if_figure(answer: Answer, measure: str) -> go.Figure:
    """`measure` is "cases" or "infectious". The phases shaded are those as fitted."""
    design, figure = answer.study.design, go.Figure()
    clock, times = design.clock, design.clock.to_user(answer.times)
    for (name, arm), colour, dash in zip(answer.arms.items(), SERIES, DASHES, strict=False):
        figure.add_traces(median_with_band(times, bands_of(answer.times, getattr(arm, measure)), name, colour, dash))
    first = float(answer.times[0])
    if measure == "cases":
        days, cases = answer.observed()
        line = {"color": GREY, "width": 2, "shape": "hv"}
        figure.add_scatter(x=clock.to_user(days), y=cases, mode="lines", name="Observed", line=line)
        first = 0.0
    end = float(answer.times[-1])  # in a projection the last phase goes on
    phases = [replace(phase, end=end) if phase.end >= design.horizon else phase for phase in design.phases]
    shown = (replace(phase, start=max(phase.start, first)) for phase in phases if phase.start < design.horizon)
    shade_phases(figure, tuple(shown), clock, end)
    if answer.days_ahead is not None and first == 0:
        now, line = time_value(clock, design.horizon), {"color": GREY, "width": 1, "dash": "dot"}
        figure.add_shape(type="line", x0=now, x1=now, y0=0, y1=1, yref="paper", line=line)
    yaxis = {"title": {"text": "Cases so far" if measure == "cases" else "People infectious"}, "rangemode": "tozero"}
    xaxis = time_axis(design, first, end)
    return styled(figure, 380, xaxis=xaxis, yaxis=yaxis, hovermode="x unified", legend_traceorder="normal")
