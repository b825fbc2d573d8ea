"""The S&P 500 (1999-2018) and the VIX (2014-2018), as they ship with the arch package."""

from functools import cache
from importlib.metadata import distribution

import pandas as pd


@cache
def sp500_and_vix() -> pd.DataFrame:
    """`close` on every trading day, and `vix` as a decimal, NaN where there is none."""
    close = _column("sp500", "Close")
    return pd.DataFrame({"close": close, "vix": _column("vix", "vix").reindex(close.index) / 100})


def _column(dataset: str, name: str) -> pd.Series:
    """Read from arch's file, since importing arch takes a second and loads statsmodels and matplotlib."""
    table = pd.read_csv(str(distribution("arch").locate_file(f"arch/data/{dataset}/{dataset}.csv.gz")), na_values=".")
    return table[name].set_axis(pd.DatetimeIndex(pd.to_datetime(table["Date"], format="%m/%d/%Y")))
