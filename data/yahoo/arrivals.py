"""What Yahoo sends about one symbol, in plain form. Each answer is kept, so that a download can be resumed."""

import datetime as dt
import hashlib
import json
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.home import cache_folder, write_atomically
from data.yahoo.boundary import NoDataError, Yahoo

KEEP_SECONDS = 12 * 3600
_SHEET_ROWS = {
    "liabilities": "TotalLiabilitiesNetMinorityInterest",
    "assets": "TotalAssets",
    "equity": "TotalEquityGrossMinorityInterest",
    "shares": "OrdinarySharesNumber",
}

Plain = dict[str, Any]


class Arrivals:
    """Every method raises `OfflineError` or `RateLimitedError` if Yahoo stops answering."""

    def __init__(self, yahoo: Yahoo, start: str) -> None:
        self._yahoo = yahoo
        self._start = start
        self._used: list[Path] = []

    def quotes(self, symbol: str, start: str | None = None) -> tuple[pd.DataFrame, str]:
        """Columns `close` (adjusted for splits only), `adjusted` and `split`, and their currency. Empty if dead."""
        start = start or self._start

        def ask(ticker: Any) -> Plain:
            # The end is exclusive, which leaves out today's unfinished session.
            today = dt.datetime.now(dt.UTC).date().isoformat()
            frame = ticker.history(start=start, end=today, auto_adjust=False, actions=True, timeout=10)
            if frame is None or frame.empty:
                return {}
            if isinstance(frame.columns, pd.MultiIndex):
                level = next(each for each in range(2) if "Close" in frame.columns.get_level_values(each))
                frame = frame.set_axis(frame.columns.get_level_values(level), axis=1)
            columns = {"close": frame["Close"], "adjusted": frame.get("Adj Close", frame["Close"])}
            table = pd.DataFrame(columns | {"split": frame.get("Stock Splits", 0.0)})
            return _plain(table) | {"currency": ticker.get_history_metadata().get("currency")}

        answer = self._kept(symbol, f"quotes from {start}", ask)
        return _frame(answer, "close", "adjusted", "split"), answer.get("currency") or ""

    def share_counts(self, symbol: str) -> pd.Series:
        """As reported at the time: not adjusted for later splits."""

        def ask(ticker: Any) -> Plain:
            counts = ticker.get_shares_full(start=self._start)
            return {} if counts is None or counts.empty else _plain(counts.to_frame("shares"))

        return _frame(self._kept(symbol, f"shares from {self._start}", ask), "shares")["shares"]

    def balance_sheets(self, symbol: str) -> pd.DataFrame:
        """Columns liabilities, assets, equity and shares, by the period's end: at most five quarters and four years."""

        def periods(frequency: str) -> pd.DataFrame:
            def ask(ticker: Any) -> Plain:
                sheet = ticker.get_balance_sheet(freq=frequency)
                if sheet is None or sheet.empty:
                    return {}
                return _plain(sheet.reindex(list(_SHEET_ROWS.values())).set_axis(list(_SHEET_ROWS)).T)

            return _frame(self._kept(symbol, f"{frequency} balance sheets", ask), *_SHEET_ROWS)

        return periods("quarterly").combine_first(periods("yearly")).sort_index()

    def profile(self, symbol: str) -> Plain:
        """`financialCurrency` and `marketCap`, as far as Yahoo has them."""

        def ask(ticker: Any) -> Plain:
            info = ticker.get_info() or {}
            return {key: info[key] for key in ("financialCurrency", "marketCap") if info.get(key)}

        return self._kept(symbol, "profile", ask)

    def forget(self) -> None:
        """The download is complete, so the next one starts afresh."""
        with suppress(OSError):
            stale = [path for path in _folder().glob("*.json") if time.time() - path.stat().st_mtime > KEEP_SECONDS]
            for path in (*self._used, *stale):
                path.unlink(missing_ok=True)

    def _kept(self, symbol: str, what: str, ask: Callable[[Any], Plain]) -> Plain:
        path = _folder() / f"{hashlib.sha256(f'{symbol} {what}'.encode()).hexdigest()[:32]}.json"
        self._used.append(path)
        with suppress(OSError, ValueError):
            if time.time() - path.stat().st_mtime < KEEP_SECONDS:
                return dict(json.loads(path.read_bytes()))
        try:
            answer = self._yahoo.ask(symbol, ask)
        except NoDataError:
            return {}
        with suppress(OSError):
            if answer:
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, json.dumps(answer).encode())
        return answer


def _folder() -> Path:
    return cache_folder() / "yahoo-v1"


def _plain(table: pd.DataFrame) -> Plain:
    """Dates are the exchange's own: midnight in Taipei is the day before in UTC."""
    days = pd.DatetimeIndex(table.index).tz_localize(None).strftime("%Y-%m-%d")
    return {"dates": list(days), **{name: table[name].astype(float).tolist() for name in table.columns}}


def _frame(answer: Plain, *names: str) -> pd.DataFrame:
    dates = pd.DatetimeIndex(np.array(answer.get("dates", []), "datetime64[s]"), name="date")
    table = pd.DataFrame({name: np.array(answer.get(name, []), np.float64) for name in names}, index=dates)
    return table[~dates.duplicated(keep="last")].sort_index().replace([np.inf, -np.inf], np.nan)
