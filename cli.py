"""The `tailwatch` command: serve the app, or print one analysis."""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from core import catalogue, exports
from core.analysis import Analysis
from core.cluster import cluster_workers
from core.executor import using
from core.reading import ImportRequest
from core.request import FieldView, Request, Row, as_text
from core.result import SIMULATED_LABEL, Result
from data import library
from data.attachments import hold_attachment
from data.downloads import DOWNLOADS, US_FINANCIALS
from data.errors import InputError
from data.files import import_paths, read_bytes
from data.home import write_atomically

_C = TypeVar("_C", bound=click.Command)
_FORMATS = {"text": exports.as_text, "csv": exports.as_csv, "json": exports.as_json}
_HOW_READ = "tailwatch.how_read"


def _use_scheduler(ctx: click.Context, _: click.Parameter, address: str | None) -> None:
    if address is not None:
        ctx.with_resource(using(ctx.with_resource(cluster_workers(address))))


_scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", expose_value=False, callback=_use_scheduler, help="Compute on this Dask cluster."
)


def _reading_options(*prefixes: str) -> Callable[[_C], _C]:
    """Adds the flags that say how a dataset's files are read. They arrive as `data_<field>`, whatever their prefix."""

    def add(command: _C) -> _C:
        for view in ImportRequest.fields().values():
            command.params.append(_option(ImportRequest, view, [f"--{each}{view.key}" for each in prefixes], "data_"))
        return command

    return add


def _option(request: type[Request], view: FieldView, flags: Sequence[str] = (), prefix: str = "") -> click.Option:
    spec = view.spec
    default = request.model_fields[view.name].get_default(call_default_factory=True)
    facts = [
        spec.unit,
        ", ".join(spec.choices) if isinstance(spec.choices, Mapping) else view.range_in_words(),
        f"each {':'.join(cell.key for cell in view.kind.fields().values())}" if issubclass(view.kind, Row) else "",
        f"default: {as_text(default) or spec.blank or 'none'}",
    ]
    kind = "file" if spec.attachment else "list" if view.many else view.kind.__name__
    bare: dict[str, Any] = {"is_flag": False, "flag_value": "true"} if view.kind is bool else {}
    return click.Option(
        [*(flags or [f"--{view.key}"]), prefix + view.name],
        metavar=kind.upper(),
        help=f"{spec.help} [{'; '.join(filter(None, facts))}]",
        **bare,
    )


class _Commands(click.Group):
    """The fixed commands, and one for each analysis in the catalogue."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*catalogue.names(), *super().list_commands(ctx)]

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return super().get_command(ctx, name) or _analysis_command(catalogue.find(name))


@_reading_options("data-")
@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--host", default="127.0.0.1", show_default=True, help="Address to listen on.")
@click.option("--port", default=8050, show_default=True, type=click.IntRange(0, 65535), help="0 picks a free one.")
@click.option("--data", help="A dataset's name or path, which becomes the default.")
@_scheduler_option
@click.version_option(package_name="tailwatch")
@click.pass_context
def tailwatch(ctx: click.Context, host: str, port: int, data: str | None, **given: str | None) -> None:
    """Systemic and tail risk. Without a command, serves the app."""
    if data is not None:
        library.load(library.open_dataset(_dataset_name(data, _take_answers(given))))
    if ctx.invoked_subcommand is None:
        from app import serve

        _say_how_read()
        serve(host, port)


@tailwatch.command("compile")
def compile_command() -> None:
    """Compile the numerical kernels, so that no page waits for them."""
    catalogue.compile_kernels()


@tailwatch.command()
@click.argument("name", type=click.Choice(list(DOWNLOADS)), default=US_FINANCIALS.name)
def download(name: str) -> None:
    """Download a public dataset."""
    DOWNLOADS[name].fetch()
    click.echo(f"{name} is ready: {DOWNLOADS[name].description}.")


def _analysis_command(analysis: Analysis[Any]) -> click.Command:
    views = analysis.request.fields()

    def run(format: str, table: str | None, output: Path | None, no_cache: bool, **given: str | None) -> None:
        if output is not None and output.suffix.lower() not in (".xlsx", ".csv"):
            raise InputError("--output must end in .xlsx (every table) or .csv (one table).")
        answers = _take_answers(given)
        values = {name: _resolve(views[name], text) for name, text in given.items() if text is not None}
        if "data" in values or answers:
            values["data"] = _dataset_name(values.get("data", ""), answers)
        try:
            result = analysis.run(analysis.request.parse(values), report=_show_progress, use_cache=not no_cache)
        finally:
            _show_progress(1, "")
        if output is not None:
            _save(result, table, output)
        _print(result, table, format)
        _say_how_read()

    options: list[click.Parameter] = [_option(analysis.request, view) for view in views.values()]
    options += [
        click.Option(["--format"], type=click.Choice(list(_FORMATS)), default="text", help="csv and json: decimals."),
        click.Option(["--table"], help="Print this table in place of the main one."),
        click.Option(["--output"], type=click.Path(dir_okay=False, path_type=Path), help="Write F.xlsx or F.csv too."),
        click.Option(["--no-cache"], is_flag=True, help="Compute everything anew, and store nothing."),
    ]
    command = click.Command(analysis.name, callback=run, params=options, help=analysis.description)
    return _scheduler_option(_reading_options("data-")(command) if "data" in views else command)


def _resolve(view: FieldView, text: str) -> str:
    """Paths become names here, since requests never hold one."""
    if (
        view.spec.attachment
        and text
        and text not in (view.spec.choices if isinstance(view.spec.choices, Mapping) else ())
    ):
        return hold_attachment(Path(text).name, read_bytes(Path(text)))
    return text


def _take_answers(given: dict[str, str | None]) -> dict[str, str]:
    """Takes the flags of `_reading_options` out of `given`."""
    return {name: text for name in ImportRequest.fields() if (text := given.pop(f"data_{name}", None)) is not None}


def _dataset_name(text: str, answers: Mapping[str, str]) -> str:
    known = text in {listing.name for listing in library.listings()}
    path = Path(text)
    if known or not (text and (path.exists() or path.suffix or len(path.parts) > 1)):
        if answers:
            raise InputError("This applies only when --data is a file or folder.", f"data_{next(iter(answers))}")
        return text
    with _blaming_data_flags():
        imported = import_paths([path], ImportRequest.parse(answers).import_options)
    remarks = [*imported.notes, *(f"Warning: {text}" for text in imported.warnings)]
    click.get_current_context().meta[_HOW_READ] = remarks
    return library.load(imported.dataset)


def _say_how_read() -> None:
    """Called once nothing can fail any more, so that an error stays the only line."""
    for line in click.get_current_context().meta.pop(_HOW_READ, ()):
        click.echo(line, err=True)


@contextmanager
def _blaming_data_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.field = f"data_{error.field}" if error.field in ImportRequest.fields() else error.field
        raise


def _show_progress(share: float, doing: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r{f'{share:4.0%} {doing}' if doing else '':<70.70}\r", nl=False, err=True)


def _save(result: Result, table: str | None, path: Path) -> None:
    content = exports.as_annotated_csv(result, table) if path.suffix.lower() == ".csv" else exports.as_workbook(result)
    try:
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def _print(result: Result, table: str | None, format: str) -> None:
    click.echo(_FORMATS[format](result, table).rstrip("\n"))
    remarks = [SIMULATED_LABEL] * result.simulated + [f"Warning: {text}" for text in result.warnings]
    if format == "text":
        remarks = ["", result.summary, *remarks, *(f"Note: {text}" for text in result.notes)]
    for remark in remarks:
        click.echo(remark, err=format != "text")


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2, after one line on standard error, for bad input."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    try:
        tailwatch.main(arguments, prog_name="tailwatch", standalone_mode=False)
    except InputError as error:
        flag = f"--{error.field.replace('_', '-')}: " if error.field else ""
        message = f"{flag}{error}"
    except click.ClickException as error:
        message = error.format_message()
    except click.Abort:
        return 130
    else:
        return 0
    click.echo(f"tailwatch: {' '.join(message.split())}", err=True)
    return 2


if __name__ == "__main__":
    sys.exit(main())
