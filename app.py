"""Builds the Dash app. `server` is its WSGI application, and `python app.py` serves it."""

import importlib
import logging
import pkgutil
import sys
from pathlib import Path

import click
import dash_mantine_components as dmc

# plotly's JSON encoder uses this module as soon as it is in sys.modules, even while a job is still importing it.
import PIL.Image  # noqa: F401
import waitress
from dash import Dash

import pages
from components.access import Access, guard
from components.export_route import export_route
from components.page import SECTIONS, Page
from components.shell import shell
from components.wiring import wire
from core import jobs
from core.memory import share_heaps
from data.errors import InputError


def find_pages() -> dict[str, Page]:
    """The `PAGE` of every module under `pages`, by path, in menu order."""
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(pages.__path__, "pages.")]
    found: list[Page] = [module.PAGE for module in modules if hasattr(module, "PAGE")]
    return {page.path: page for page in sorted(found, key=lambda page: (SECTIONS.index(page.section), page.order))}


share_heaps()
dmc.pre_render_color_scheme()
app = Dash(
    __name__,
    assets_folder=str(Path(__file__).parent / "assets"),
    title="Tailwatch",
    update_title=None,
    suppress_callback_exceptions=True,
    add_log_handler=False,
    enable_mcp=False,
)
app.layout = shell()
wire(app, find_pages())
server = app.server
guard(server)
server.register_blueprint(export_route)


def serve(host: str, port: int) -> None:
    """Serve until interrupted."""
    Access.from_environment().check_listening(host)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A page's scripts arrive in a burst; that is no news.
    try:
        listener = waitress.create_server(server, host=host, port=port, threads=32, ident="Tailwatch")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no such address"
        raise InputError(f"Cannot listen on {host}:{port} ({reason}); choose another --port or --host.") from error
    bound = getattr(listener, "effective_port", None) or listener.effective_listen[0][1]
    click.echo(f"Tailwatch is running at http://{f'[{host}]' if ':' in host else host}:{bound}/ (Ctrl+C stops it)")
    try:
        listener.run()
    finally:
        jobs.cancel_all()


if __name__ == "__main__":
    import cli

    sys.modules["app"] = sys.modules[__name__]  # The command imports this module, which must not be built twice.
    sys.exit(cli.main())
