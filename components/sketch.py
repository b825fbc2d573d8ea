"""A still picture of a line chart, which stands in its place for the second or two that plotly takes to load."""

import base64
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from components.theme import BLUE, GREY
from core.framework.money import true_minus
from core.numerics.arrays import Floats

_LEFT, _TOP, _WIDTH, _HEIGHT = 10, 12, 88, 66  # the plot, in percent of the picture
_DASHES = {"dash": "8 6", "dot": "2 4", "dashdot": "8 4 2 4"}
_MOST_TICKS = 5


def sketch(chart: go.Figure) -> str:
    """The address of an SVG with the figure's lines, ticks, axis titles and legend. It stretches to any size.

    Every trace must be a line on the first, linear, pair of axes. One grey suits both colour schemes.
    """
    xs, ys = ([np.asarray(trace[side]) for trace in chart.data] for side in "xy")
    dated = xs[0].dtype.kind == "M"
    xs = [(x.astype("datetime64[D]") if dated else x).astype(float) for x in xs]
    ys = [y.astype(float) for y in ys]
    filled = any(trace.fill == "tozeroy" for trace in chart.data)
    (x_ends, across), (y_ends, up) = _axis(xs), _axis([*ys, np.zeros(int(filled))])
    x_ticks = _years(*x_ends) if dated else _ticks(*x_ends, chart.layout.xaxis.tickformat)
    parts = [_text(_LEFT + _WIDTH * across(at), 87, label) for at, label in x_ticks]
    for at, label in _ticks(*y_ends, chart.layout.yaxis.tickformat):
        height = _TOP + _HEIGHT * (1 - up(at))
        parts.append(f'<rect x="{_LEFT}%" y="{height:.2f}%" width="{_WIDTH}%" height="1" opacity=".2"/>')
        parts.append(_text(_LEFT - 1, height + 2, label, 'text-anchor="end"'))
    parts.append(_text(_LEFT + _WIDTH / 2, 97, chart.layout.xaxis.title.text))
    title = escape(chart.layout.yaxis.title.text)
    parts.append(f'<svg y="45%" overflow="visible"><text y="13" transform="rotate(-90)">{title}</text></svg>')
    lines = []
    for place, (trace, x, y) in enumerate(zip(chart.data, xs, ys, strict=True)):
        colour, known = trace.line.color or BLUE, np.isfinite(x + y)
        points = " ".join(f"{a:.4f},{1 - b:.4f}" for a, b in zip(across(x[known]), up(y[known]), strict=True))
        dashes = _DASHES.get(trace.line.dash, "none")
        look = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        lines.append(f'<polyline points="{points}" {look} vector-effect="non-scaling-stroke"/>')
        if len(chart.data) > 1:
            parts.append(_text(_LEFT + _WIDTH * (place + 0.5) / len(chart.data), 7, trace.name, f'fill="{colour}"'))
    plot = f'x="{_LEFT}%" y="{_TOP}%" width="{_WIDTH}%" height="{_HEIGHT}%" viewBox="0 0 1 1" overflow="visible"'
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="13" fill="{GREY}" '
        f'text-anchor="middle">{"".join(parts)}<svg {plot} preserveAspectRatio="none">{"".join(lines)}</svg></svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def _axis(series: list[Floats]) -> tuple[tuple[float, float], Callable[[Any], Any]]:
    """The least and greatest value, and the function that takes them to 0 and 1."""
    values = np.concatenate(series)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    high += high == low
    return (low, high), lambda value: (value - low) / (high - low)


def _ticks(low: float, high: float, tickformat: str | None) -> list[tuple[float, str]]:
    unit = 10 ** np.floor(np.log10((high - low) / _MOST_TICKS))
    step = next(unit * each for each in (1, 2, 5, 10, 20) if (high - low) / (unit * each) <= _MOST_TICKS)
    scale, sign = (100, "%") if (tickformat or "").endswith("%") else (1, "")
    places = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return [(at, true_minus(f"{scale * at + 0.0:,.10g}{sign}")) for at in places]


def _years(first: float, last: float) -> list[tuple[float, str]]:
    """Between two days that are counted from 1970."""
    starts = pd.date_range(pd.Timestamp(first, unit="D"), pd.Timestamp(last, unit="D"), freq="YS")
    return [(day.timestamp() / 86_400, str(day.year)) for day in starts[:: len(starts) // _MOST_TICKS + 1]]


def _text(x: float, y: float, words: str, look: str = "") -> str:
    return f'<text x="{x:.2f}%" y="{y:.2f}%" {look}>{escape(words)}</text>'
