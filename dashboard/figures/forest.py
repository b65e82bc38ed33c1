"""The forest plot: estimates with their 95% intervals, for one run or two."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.assumptions import FLAGS
from dashboard.figures.marks import nothing_to_draw, short_title
from dashboard.figures.style import GREY, SERIES, TRUTH, styled
from dashboard.figures.traces import is_derived
from dashboard.text import for_plotly
from epinet_engine.analysis.estimates.tables import rate_ratios
from epinet_engine.core.wording import with_interval
from epinet_engine.inference.notes import Kind
from epinet_engine.inference.result import FitResult
from epinet_engine.model.parameters import declared, is_effect, meaning
from epinet_engine.reporting.readable_tables import ACTS_ON

RATIOS, RATES = "Rate ratio (log scale; 1 is no effect)", "Rate per day (log scale)"
DAYS, OTHERS = "Days (log scale)", "Proportion, or dispersion (log scale)"
_TITLES = (RATIOS, RATES, DAYS, OTHERS)
_ROW, _GAP, _TOP, _BOTTOM = 28, 70, 40, 56  # pixels
_WIDEST = 4.0  # powers of ten that an interval may reach beyond the estimates before it is cut off
_SYMBOLS = ("circle", "square")
_Placed = list[tuple[float, Any]]  # rows of `forest_data`, each with its height in a panel


class _Panel(NamedTuple):
    x: str
    y: str
    low: float
    high: float


def forest_data(results: Mapping[str, FitResult], truth: Mapping[str, float] | None = None) -> pd.DataFrame:
    """run, panel, parameter, label, estimate, lower, upper, note, truth, held, flag. Effects are given as ratios."""
    parts = []
    for run, result in results.items():
        ratios = rate_ratios(result).rename(columns={"ratio": "estimate"})
        labels = [
            f"{ACTS_ON[row.family]}: {row.covariate}{', per unit' * (row.contrast == 'per unit')}"
            for row in ratios.itertuples()
        ]
        parts.append(ratios.assign(run=run, panel=RATIOS, label=labels))
        rows = result.estimates.assign(
            run=run, panel=[_panel_of(name, result) for name in result.estimates["parameter"]]
        )
        labels = [f"{words} ({symbol})" if symbol else words for words, symbol, _ in map(meaning, rows["parameter"])]
        parts.append(rows.assign(label=labels).query("panel != ''"))
    table = pd.concat([part for part in parts if len(part)] or parts[-1:], ignore_index=True)
    true = {name: math.exp(value) if is_effect(name) else value for name, value in (truth or {}).items()}
    table["truth"] = [true.get(name, math.nan) for name in table["parameter"]]
    noted = [results[row.run].rows[row.parameter] for row in table.itertuples()]
    table["held"] = [row.has(Kind.HELD) for row in noted]
    table["flag"] = [next((flag for kind, flag in FLAGS.items() if row.has(kind)), "") for row in noted]
    return table[["run", "panel", "parameter", "label", "estimate", "lower", "upper", "note", "truth", "held", "flag"]]


def _panel_of(parameter: str, result: FitResult) -> str:
    """By its unit; none for what the tables give well enough. A posterior fit has too many to draw them all."""
    entry, many = declared(parameter), result.settings.method == "posterior"
    minor = parameter.endswith("_sd") or is_derived(parameter, result.rows) or result.rows[parameter].has(Kind.HELD)
    if entry.kind != "epidemic" or (many and minor):
        return ""
    return {"times": RATIOS, "per": RATES, "days": DAYS}.get(entry.unit.split()[0], OTHERS * many)


def forest_figure(table: pd.DataFrame) -> go.Figure:
    """From `forest_data`. An arrow marks an interval that runs off the axis or has no limit."""
    if not len(table):
        return nothing_to_draw("Every parameter is held, so there is no estimate to draw.")
    # Plain rows and dictionaries: a frame's and a figure's own methods would take most of a page's time.
    every = list(table.itertuples())
    runs = list(dict.fromkeys(row.run for row in every))
    panels = {title: rows for title in _TITLES if (rows := [row for row in every if row.panel == title])}
    heights = [len({row.parameter for row in rows}) * _ROW * (1 + 0.4 * (len(runs) - 1)) for rows in panels.values()]
    inner, top = sum(heights) + _GAP * (len(panels) - 1), 1.0
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    for number, ((title, rows), height) in enumerate(zip(panels.items(), heights, strict=True)):
        suffix, firsts = str(number + 1) if number else "", dict[str, Any]()
        for row in rows:
            firsts.setdefault(row.parameter, row)
        panel = _Panel(f"x{suffix}", f"y{suffix}", *_reach(rows, title == RATIOS))
        layout[f"xaxis{suffix}"] = _log_axis(panel) | {"title": {"text": title, "standoff": 6}}
        layout[f"yaxis{suffix}"] = {
            "anchor": panel.x,
            "domain": [max(top - height / inner, 0.0), top],
            "range": [len(firsts) - 0.5, -0.5],
            "tickvals": list(range(len(firsts))),
            "ticktext": [short_title(row.label, 52) for row in firsts.values()],
            "zeroline": False,
            "fixedrange": True,
        }
        top -= (height + _GAP) / inner
        if title == RATIOS:
            layout["shapes"].append(
                {"type": "line", "x0": 1, "x1": 1, "y0": 0, "y1": 1, "xref": panel.x, "yref": f"{panel.y} domain"}
                | {"line": {"color": GREY, "width": 1, "dash": "dot"}}
            )
        marks = []
        for order, run in enumerate(runs):
            offset = 0.36 * (order - (len(runs) - 1) / 2)
            placed = [(list(firsts).index(row.parameter) + offset, row) for row in rows if row.run == run]
            layout["annotations"] += [_in_words(panel, place, row) for place, row in placed]
            marks += _run_marks(panel, placed, for_plotly(run), order)
        for mark in marks + _truth_marks(list(enumerate(firsts.values()))):
            listed = any(trace["showlegend"] and trace["name"] == mark.get("name") for trace in traces)
            traces.append(mark | {"xaxis": panel.x, "yaxis": panel.y, "showlegend": mark["showlegend"] and not listed})
    return styled(
        go.Figure(traces),
        int(inner) + _TOP + _BOTTOM,
        margin={"t": _TOP, "b": _BOTTOM, "r": 200 + 110 * any(row.flag for row in every)},
        legend={"y": 1 + 6 / inner},
        showlegend=True,
        **layout,
    )


def _reach(rows: list[Any], include_one: bool) -> tuple[float, float]:
    def logs(*columns: str) -> list[float]:
        return [math.log10(value) for row in rows for name in columns if 0 < (value := getattr(row, name)) < math.inf]

    centres = (logs("estimate", "truth") + [0.0] * include_one) or logs("lower", "upper") or [0.0]
    ends = centres + logs("lower", "upper")
    low, high = max(min(ends), min(centres) - _WIDEST), min(max(ends), max(centres) + _WIDEST)
    margin = 0.06 * max(high - low, 0.5)
    return 10 ** (low - margin), 10 ** (high + margin)


def _log_axis(panel: _Panel) -> dict[str, Any]:
    low, high = math.log10(panel.low), math.log10(panel.high)
    span, axis = high - low, {"type": "log", "anchor": panel.y, "showgrid": True}
    axis["range"] = [low - 0.02 * span, high + 0.02 * span]
    steps = (1, 1.5, 2, 3, 5, 7) if span < 1.2 else (1, 2, 5) if span < 2.6 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil(span / 7))
    ticks = [step * 10.0**power for power in powers for step in steps if panel.low <= step * 10.0**power <= panel.high]
    return axis | ({"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]} if len(ticks) > 1 else {})


def _in_words(panel: _Panel, place: float, row: Any) -> dict[str, Any]:
    words = with_interval(row.estimate, row.lower, row.upper).replace("–", "not estimable")
    remark = " (held)" if row.held else f" <i>{row.flag}</i>" if row.flag else " *" * bool(row.note)
    where = {"xref": f"{panel.x} domain", "yref": panel.y, "x": 1.01, "y": place, "xanchor": "left"}
    return where | {
        "text": words + remark,
        "hovertext": _wrapped(row.note) or None,
        "showarrow": False,
        "font": {"size": 12},
    }


def _run_marks(panel: _Panel, placed: _Placed, name: str, order: int) -> list[dict[str, Any]]:
    colour, xs, ys, ends = SERIES[order % len(SERIES)], [], [], []
    for place, row in placed:
        if not (math.isnan(row.lower) and math.isnan(row.upper)):
            open_below, open_above = not row.lower > panel.low, not row.upper < panel.high
            xs += [panel.low if open_below else row.lower, panel.high if open_above else row.upper, None]
            ys += [place, place, None]
            ends += [("triangle-left", 9 * open_below), ("triangle-right", 9 * open_above), ("circle", 0)]
    marker = {"symbol": [end[0] for end in ends], "size": [end[1] for end in ends], "color": colour, "opacity": 1}
    marks: list[dict[str, Any]] = [
        {"x": xs, "y": ys, "mode": "lines+markers", "line": {"color": colour}, "marker": marker}
        | {"hoverinfo": "skip", "showlegend": False, "legendgroup": name}
    ]
    for flagged in (False, True):
        if shown := [(place, row) for place, row in placed if row.estimate > 0 and bool(row.flag) == flagged]:
            symbol = _SYMBOLS[order % len(_SYMBOLS)] + "-open" * flagged
            about = [
                "<br>".join(
                    (for_plotly(row.label), with_interval(row.estimate, row.lower, row.upper), _wrapped(row.note))
                )
                for _, row in shown
            ]
            marks.append(
                {"x": [row.estimate for _, row in shown], "y": [place for place, _ in shown], "mode": "markers"}
                | {"marker": {"color": colour, "size": 9, "symbol": symbol, "line": {"width": 2 * flagged}}}
                | {
                    "name": name,
                    "legendgroup": name,
                    "showlegend": not flagged,
                    "hovertext": about,
                    "hoverinfo": "text",
                }
            )
    return marks


def _wrapped(note: str) -> str:
    return "<br>".join(map(for_plotly, textwrap.wrap(note, 60)))


def _truth_marks(placed: _Placed) -> list[dict[str, Any]]:
    known = [(place, row.truth) for place, row in placed if row.truth > 0]
    mark = (
        {"x": [value for _, value in known], "y": [place for place, _ in known], "mode": "markers"}
        | {"name": "True value", "legendgroup": "truth", "legendrank": 2000, "showlegend": True}
        | {"marker": {"symbol": "line-ns-open", "size": 14, "color": TRUTH, "line": {"width": 3}}}
        | {"hovertemplate": "True value %{x:.3g}<extra></extra>"}
    )
    return [mark] * bool(known)
