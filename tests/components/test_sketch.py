import base64
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from components.figures import figure
from components.sketch import sketch


def drawn(chart):
    picture = ElementTree.fromstring(base64.b64decode(sketch(chart).partition(",")[2]))
    texts = {each.text: each.attrib for each in picture.iterfind(".//{*}text")}
    return texts, [each.get("points") for each in picture.iterfind(".//{*}polyline")]


def test_lines_stand_at_their_ticks():
    traces = [
        go.Scatter(x=[-0.02, 0.0], y=[0.2, 0.6], name="A & B"),
        go.Scatter(x=[-0.02, -0.01], y=[np.nan, 0.3], name="C"),
    ]
    texts, lines = drawn(figure(traces, "Return", "Correlation", xaxis_tickformat=".1%"))
    assert lines == ["0.0000,1.0000 1.0000,0.0000", "0.5000,0.7500"]
    assert (texts["−2%"]["x"], texts["−1%"]["x"], texts["0%"]["x"]) == ("10.00%", "54.00%", "98.00%")
    assert float(texts["0.3"]["y"][:-1]) == 12 + 0.75 * 66 + 2
    assert {"A & B", "C", "Return", "Correlation"} <= set(texts)


def test_a_filled_line_starts_from_zero_over_years_and_a_flat_one_is_drawn():
    dates = pd.to_datetime(["2018-01-01", "2020-01-01"])
    texts, lines = drawn(figure([go.Scatter(x=dates, y=[200, 400], fill="tozeroy")], "Date", "SRISK"))
    assert lines == ["0.0000,0.5000 1.0000,0.0000"]
    assert texts["2019"]["x"] == "54.00%"
    assert drawn(figure([go.Scatter(x=dates[:1], y=[0])], "Date", "SRISK"))[1] == ["0.0000,1.0000"]
