"""Users' own forecasts: a table of date, return, VaR and ES, with a model column if it holds several."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from data.attachments import Attachment
from data.tables import ReadOptions, Table, header_key, read_table

_FIELD = "forecasts"
_NAMES = {
    "return": (
        "return",
        "returns",
        "log return",
        "realised return",
        "realized return",
        "pnl",
        "p&l",
        "profit and loss",
    ),
    "var": ("VaR", "value at risk"),
    "es": ("ES", "expected shortfall", "CVaR"),
}
_ROUNDING = 1e-6


@dataclass(frozen=True)
class ForecastFile:
    """`rows` has date, model, return, var and es, in order of date, with every model on every date."""

    rows: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_forecasts(file: Attachment, options: ReadOptions) -> ForecastFile:
    """VaR and ES come out as positive losses, in the unit of the returns. Raises `InputError`."""
    table = read_table(file.name, file.content, options, expect=["date", "return", "var", "es"], field=_FIELD)
    places = {name: _column(table, names) for name, names in _NAMES.items()}
    date, model = _date_column(table), table.find("model")
    rows = pd.DataFrame(
        {"date": table.dates(date), "model": PurePath(file.name).stem if model is None else table.texts(model)}
        | {name: table.numbers(place) for name, place in places.items()}
    )
    notes, warnings = list(table.notes), []
    for name, place in places.items():
        if rows[name].isna().all():
            raise table.error("this column holds no numbers.", column=place)
    if (twice := rows.duplicated(["date", "model"])).any():
        raise table.error("this date has a forecast already.", int(twice.argmax()), date)
    if (unnamed := rows["model"] == "").any():
        raise table.error("the model's name is missing.", int(unnamed.argmax()), model)

    for name in ("var", "es"):
        if rows[name].max() <= 0 and rows[name].min() < 0:
            rows[name] = -rows[name]
            notes.append(f"{_NAMES[name][0]} is negative in the file, so it is read as a return and not as a loss.")
    if (wrong := rows["es"] <= 0).any():
        raise table.error("ES must be a loss, with the same sign in every row.", int(wrong.argmax()), places["es"])
    if (wrong := rows["es"] < rows["var"] * (1 - _ROUNDING)).any():
        raise table.error("ES is smaller than VaR; are the columns swapped?", int(wrong.argmax()), places["es"])

    whole = rows.dropna()
    whole = whole[whole.groupby("date")["model"].transform("size") == rows["model"].nunique()]
    if dropped := rows["date"].nunique() - whole["date"].nunique():
        first = rows.loc[~rows["date"].isin(whole["date"]), "date"].min()
        warnings.append(f"Dates that lack a return, VaR or ES are left out: {dropped:,}, the first {first:%Y-%m-%d}.")
    differ = ~np.isclose(whole["return"], whole.groupby("date")["return"].transform("first"), rtol=_ROUNDING, atol=0)
    if differ.any():
        row = int(whole.index[differ.argmax()])
        raise table.error("another model has a different return on this date.", row, places["return"])
    return ForecastFile(whole.sort_values("date", kind="stable"), tuple(notes), tuple(warnings))


def _column(table: Table, names: tuple[str, ...]) -> int:
    """By name, or else by a name with a level or a unit added, such as "VaR 97.5%"."""
    found = table.find_all(*names)
    if not found:
        keys = {header_key(name) for name in names}
        bare = [header_key(re.sub(r"\(.*?\)|\[.*?\]|[\d.,%]+", "", name)) for name in table.names]
        found = [place for place, key in enumerate(bare) if key in keys]
    if len(found) > 1:
        raise table.error(f"{table.names[found[0]]} may be the {names[0]} too; keep one of the two.", column=found[1])
    return found[0] if found else table.require(*names)


def _date_column(table: Table) -> int:
    named = table.find("date")
    dated = (place for place in range(len(table.names)) if table.holds(place) == "dates")
    found = next(dated, None) if named is None else named
    return table.require("date") if found is None else found
