"""Coloured lines that say something about a result."""

from typing import Any, Literal

from dash import html


def notice(children: Any, kind: Literal["error", "warning", "simulated", "info"]) -> Any:
    return html.Div(children, className=f"notice {kind}")
