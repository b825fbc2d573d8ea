"""The frame around every page: navigation, the dataset picker and the colour scheme."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from components.events import State, link
from components.page import Page
from components.theme import CHART_TEMPLATES, MANTINE_THEME
from data.library import listings


def shell() -> Any:
    scheme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="icon sun"),
        darkIcon=html.Span(className="icon moon"),
        variant="default",
        size="lg",
        **{"aria-label": "Switch between light and dark"},
    )
    header = html.Header(
        [
            html.A([html.Img(src="/assets/logo.svg", alt=""), "Tailwatch"], href="/", className="brand"),
            html.Nav(id="sections", className="sections", **{"aria-label": "Sections"}),
            html.Div(id="picker", className="picker"),
            scheme,
        ],
        className="top-bar",
    )
    return dmc.MantineProvider(
        [
            dcc.Store(id="chart-templates", data=CHART_TEMPLATES),
            *(dcc.Store(id=name) for name in ("route", "booted", "ask", "frame")),
            html.A("Skip to the content", href="#page", className="skip"),
            header,
            html.Div(
                "The server does not answer. Trying again…",
                id="offline",
                className="notice error",
                role="alert",
                hidden=True,
            ),
            html.Main(id="page", tabIndex="-1"),
        ],
        theme=MANTINE_THEME,
        defaultColorScheme="auto",
    )


def visit(pages: Mapping[str, Page], path: str, query: State, serial: int) -> tuple[Any, Any, Any]:
    """The content, section links and dataset picker for an address. `pages` is in menu order; the first is home."""
    everything = list(pages.values())
    page = pages.get(path.rstrip("/") or "/") or (everything[0] if path == "/" else None)
    # A dataset that the user picked follows them; otherwise each page opens on the one that suits it.
    picked = query.get("data") if page and query.get("data") != page.default_dataset() else None
    firsts = {each.section: each for each in reversed(everything)}
    sections = [
        _link(each, each.section, picked, page is not None and each.section == page.section)
        for each in everything
        if firsts[each.section] is each
    ]
    if page is None:
        lost = [html.H1("No such page"), html.P("Choose one from the menu above.")]
        return html.Div(lost, key=str(serial)), sections, None
    heading = _heading(page, [each for each in everything if each.section == page.section], picked)
    # The key makes React build the page afresh, and not carry one page's control values over to the next.
    return html.Div([heading, page.layout(query)], key=str(serial)), sections, _picker(page, query, serial)


def _link(page: Page, label: str, picked: str | None, current: bool) -> Any:
    href = link(page.path, {"data": picked} if picked and page.default_dataset() else {})
    return html.A(label, href=href, **({"aria-current": "page"} if current else {}))


def _heading(page: Page, siblings: Sequence[Page], picked: str | None) -> Any:
    links = [_link(each, each.title, picked, each is page) for each in siblings]
    views = html.Nav(links, className="views", **{"aria-label": page.section}) if len(links) > 1 else None
    return html.Div([views, html.H1(page.title), html.P(page.intro, className="intro")], className="heading")


def _picker(page: Page, query: State, serial: int) -> Any:
    if (default := page.default_dataset()) is None:
        return None
    select = dmc.Select(
        id={"picker": "data"},
        value=query.get("data", default),
        data=[{"value": each.name, "label": each.name, "description": each.description} for each in listings()],
        renderOption={"function": "describedOption"},
        comboboxProps={"width": 320, "position": "bottom-end"},
        allowDeselect=False,
        leftSection="Data",
        leftSectionWidth=48,
        leftSectionPointerEvents="none",
        **{"aria-label": "Dataset"},
    )
    return html.Div(select, id="picker-box", key=str(serial))
