"""Cases above contacts, on one time axis: a wrong unit or origin shows as two halves that do not line up."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dashboard.figures.style import BLUE, SICK, faded, shade_phases, styled, time_value
from epinet_engine.model.phases import Phase
from epinet_engine.study.overview import Overview

_MILLISECONDS_A_DAY = 86_400_000


def overview_figure(overview: Overview, phases: tuple[Phase, ...] = ()) -> go.Figure:
    clock, edges = overview.clock, overview.edges
    has_cases, horizon = bool(overview.cases.any()), float(edges[-1])
    rows = 1 + has_cases
    figure = make_subplots(rows=rows, shared_xaxes=True, vertical_spacing=0.08)
    if has_cases:
        step = edges[1] - edges[0]
        figure.add_bar(
            x=clock.to_user(edges[:-1]),
            y=overview.cases,
            offset=0,
            width=0.92 * np.diff(edges) * (_MILLISECONDS_A_DAY if clock.has_dates else 1),
            marker_color=SICK,
            name="New cases",
            hovertemplate="%{y:,} new cases from %{x}<extra></extra>",
        )
        period = "a day" if step <= 1 else "a week" if step == 7 else f"in {step:.0f} days"
        whole = 1 if overview.cases.max() <= 5 else None
        figure.update_yaxes(title=f"New cases<br>{period}", dtick=whole, row=1)
    figure.add_scatter(
        x=clock.to_user(overview.fine_edges),
        y=np.append(overview.contacts_a_person, overview.contacts_a_person[-1]),
        mode="lines",
        line={"shape": "hv", "color": BLUE, "width": 1.5},
        fill="tozeroy",
        fillcolor=faded(BLUE, 0.25),
        name="Contacts",
        hovertemplate="%{y:.3~g} contacts a person at %{x}<extra></extra>",
        row=rows,
        col=1,
    )
    figure.update_yaxes(title="Contacts a person,<br>at one moment", rangemode="tozero", row=rows)
    figure.update_xaxes(range=[time_value(clock, 0.0), time_value(clock, horizon)])
    figure.update_xaxes(title=clock.axis_title, row=rows)
    return styled(shade_phases(figure, phases, clock, horizon), 200 * rows + 40, showlegend=False, margin={"t": 10})


def overview_table(overview: Overview) -> pd.DataFrame:
    """The figure's two series, one below the other."""
    series = (
        ("new cases", overview.edges, overview.cases),
        ("contacts a person", overview.fine_edges, overview.contacts_a_person),
    )
    to_user = overview.clock.to_user
    return pd.concat(
        pd.DataFrame({"series": name, "from": to_user(edges[:-1]), "to": to_user(edges[1:]), "value": values})
        for name, edges, values in series
    )
