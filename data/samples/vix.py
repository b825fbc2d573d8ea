"""The S&P 500 (1999-2018) and the VIX (2014-2018), as they ship with the arch package."""

from functools import cache

import pandas as pd


@cache
def sp500_and_vix() -> pd.DataFrame:
    """`close` on every trading day, and `vix` as a decimal, NaN where there is none."""
    from arch.data import sp500, vix

    close = sp500.load()["Close"]
    return pd.DataFrame({"close": close, "vix": vix.load()["vix"].reindex(close.index) / 100})
