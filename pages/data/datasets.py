"""The Data page: add a dataset, look it over, and keep it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, clientside_callback, dcc, html

from components.download_offer import download_offer
from components.events import State
from components.notices import notice
from components.page import CustomPage
from data.home import is_read_only
from pages.data.preview import preview_area
from pages.data.sources import files_card, yahoo_card
from pages.data.stored import dataset_card, list_card


def _content(query: State) -> Any:
    shown = query.get("show")
    if is_read_only():
        parts = [notice("This server is read-only: datasets can be viewed and exported, but not changed.", "info")]
    elif shown:
        parts = [preview_area()]
    else:
        sources = html.Div([files_card(), yahoo_card()], className="group columns-2")
        parts = [download_offer("/srisk"), sources, preview_area()]
    return html.Div(
        [
            *parts,
            dataset_card(shown) if shown else None,
            list_card(shown),
            html.Div([dmc.Loader(size="sm"), "Working…"], id="data-busy", className="progress card", hidden=True),
            dcc.Store(id="data-go"),
            dcc.Download(id="data-file"),
            dcc.Download(id="data-template-file"),
        ],
        className="data-page",
    )


clientside_callback("href => { if (href) window.tailwatch.go(href); }", Input("data-go", "data"))
clientside_callback(
    """card => {
        if (card) setTimeout(() => document.querySelector("#data-preview h2")?.scrollIntoView({ block: "center" }), 50);
    }""",
    Input("data-preview", "children"),
)

PAGE = CustomPage(
    path="/data",
    section="Data",
    title="Data",
    intro="Bring your own firms, from a spreadsheet or from Yahoo Finance, and check them before you rely on them.",
    content=_content,
)
