"""Real adjusted closing prices of 20 US stocks and the S&P 500, from skfolio (see LICENSE-skfolio)."""

import datetime as dt
from functools import cache
from pathlib import Path

import pandas as pd

from data.dataset import Crisis, Dataset

# Each runs from a closing high of the index to the low that followed.
SP500_CRISES = (
    Crisis("Dot-com crash", dt.date(2000, 3, 24), dt.date(2002, 10, 9)),
    Crisis("Global financial crisis", dt.date(2007, 10, 9), dt.date(2009, 3, 9)),
    Crisis("Euro debt crisis", dt.date(2011, 4, 29), dt.date(2011, 10, 3)),
    Crisis("COVID-19 crash", dt.date(2020, 2, 19), dt.date(2020, 3, 23)),
    Crisis("2022 bear market", dt.date(2022, 1, 3), dt.date(2022, 10, 12)),
)

_SECTORS = {
    "Technology": "AAPL AMD MSFT",
    "Financials": "BAC JPM",
    "Consumer": "BBY HD KO PEP PG WMT",
    "Energy": "CVX RRC XOM",
    "Industrials": "GE",
    "Health care": "JNJ LLY MRK PFE UNH",
}

_NAMES = {
    "SP500": "S&P 500",
    "AAPL": "Apple",
    "AMD": "Advanced Micro Devices",
    "BAC": "Bank of America",
    "BBY": "Best Buy",
    "CVX": "Chevron",
    "GE": "General Electric",
    "HD": "Home Depot",
    "JNJ": "Johnson & Johnson",
    "JPM": "JPMorgan Chase",
    "KO": "Coca-Cola",
    "LLY": "Eli Lilly",
    "MRK": "Merck",
    "MSFT": "Microsoft",
    "PEP": "PepsiCo",
    "PFE": "Pfizer",
    "PG": "Procter & Gamble",
    "RRC": "Range Resources",
    "UNH": "UnitedHealth",
    "WMT": "Walmart",
    "XOM": "Exxon Mobil",
}


@cache
def us_stocks() -> Dataset:
    prices = pd.read_csv(Path(__file__).with_name("us-stocks.csv.gz"), index_col=0, parse_dates=True)
    return Dataset(
        name="us-stocks",
        series=prices.rename_axis("date"),
        market="SP500",
        groups={ticker: sector for sector, tickers in _SECTORS.items() for ticker in tickers.split()},
        names=_NAMES,
        crises=SP500_CRISES,
        unit="USD m",
        source="The skfolio developers (BSD-3-Clause). Stale data for tests and examples only: "
        "not authoritative, and not for investment, trading or commercial use",
    )
