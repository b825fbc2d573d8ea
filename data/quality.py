"""What in a dataset deserves a second look. Nothing is changed: a real crash can look like an error."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.dataset import LONGEST_GAP, Dataset
from data.importing.values import WILDEST_DAILY_MOVE

STALE_DAYS = 5
_SPLITS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50, 100])
_COMMONEST_SPLITS = (2, 3, 4, 5, 10, 100)
_SPLIT_TOLERANCE = 0.05
# Liabilities are 0.1 to 100 times a sound financial firm's market cap, and a mistaken unit is a factor of 1,000.
_LEVERAGE = (0.1, 300.0)
_ONE_FIRMS_LEVERAGE = (0.03, 500.0)
_BOOK_TO_MARKET = (0.02, 50.0)


@dataclass(frozen=True)
class Doubt:
    """`serious` ones would make results wrong, and not merely incomplete. `series` is "" for the whole dataset."""

    check: str
    series: str
    text: str
    serious: bool = False


def coverage(dataset: Dataset) -> pd.DataFrame:
    """A row for each series. Gaps and stale spells count rows between its first and last value."""
    values, returns = dataset.series.to_numpy(np.float64), dataset.returns.to_numpy(np.float64)
    quoted = values > 0 if dataset.kind == "prices" else ~np.isnan(values)
    rows = []
    for column, name in enumerate(dataset.series.columns):
        days = np.flatnonzero(quoted[:, column])
        row = {"series": name, "group": "Market" if name == dataset.market else dataset.group(name), "days": days.size}
        if days.size:
            gap, gap_start = _longest_run(~quoted[days[0] : days[-1], column])
            stale, stale_start = _longest_run(returns[:, column] == 0)
            row |= {
                "first": dataset.dates[days[0]],
                "last": dataset.dates[days[-1]],
                "coverage": days.size / (days[-1] - days[0] + 1),
                "longest_gap": gap,
                "gap_from": dataset.dates[days[0] + gap_start] if gap else pd.NaT,
                "longest_stale": stale,
                "stale_from": dataset.dates[stale_start] if stale else pd.NaT,
            }
        rows.append(row)
    names = "series group first last days coverage longest_gap gap_from longest_stale stale_from"
    table = pd.DataFrame(rows).reindex(columns=names.split())
    for title, amounts in (("market_caps", dataset.market_caps), ("reports", dataset.book_liabilities)):
        if amounts is not None:
            table[title] = (amounts > 0).sum().reindex(table["series"], fill_value=0).to_numpy()
    return table


def doubts(dataset: Dataset) -> list[Doubt]:
    """The serious ones first."""
    found = [*_scale(dataset), *_units(dataset), *_splits(dataset), *_absent(dataset), *_holes(dataset)]
    return sorted(found, key=lambda doubt: not doubt.serious)


def _longest_run(flags: np.ndarray) -> tuple[int, int]:
    """Its length and where it starts."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    return (int(lengths.max()), int(edges[2 * lengths.argmax()])) if lengths.size else (0, 0)


def _holes(dataset: Dataset) -> Iterator[Doubt]:
    for row in coverage(dataset).itertuples():
        if row.days == 0:
            yield Doubt("Coverage", row.series, "It has no values at all.")
            continue
        if row.longest_gap > LONGEST_GAP:
            text = f"{row.longest_gap:,.0f} days from {row.gap_from:%Y-%m-%d} are missing; no return spans them."
            yield Doubt("Gap", row.series, text)
        if row.longest_stale >= STALE_DAYS:
            text = f"Its price does not move for {row.longest_stale:,.0f} days from {row.stale_from:%Y-%m-%d}."
            yield Doubt("Stale price", row.series, text)
        after = dataset.series[row.series].loc[row.last :].iloc[1:]
        if dataset.kind == "prices" and (after == 0).any():
            text = f"Its price is zero from {(after == 0).idxmax():%Y-%m-%d}, which is taken for a failure."
            yield Doubt("Coverage", row.series, text)
        elif len(after) > LONGEST_GAP:
            yield Doubt("Coverage", row.series, f"It ends early, on {row.last:%Y-%m-%d}.")


def _scale(dataset: Dataset) -> Iterator[Doubt]:
    steps = np.diff(dataset.dates.to_numpy("datetime64[D]")).astype(np.int64)
    if (step := np.median(steps)) > 4:
        text = f"Rows are typically {step:.0f} days apart, but every analysis takes a row for one trading day."
        yield Doubt("Dates", "", text, True)
    elif steps.max() > 14:
        before, after = dataset.dates[steps.argmax() : steps.argmax() + 2]
        text = f"There are no rows between {before:%Y-%m-%d} and {after:%Y-%m-%d}, so that move counts as one day's."
        yield Doubt("Gap", "", text, dataset.kind == "prices")
    moves = np.abs(dataset.returns.to_numpy(np.float64))
    moves = moves[moves > 0]
    if moves.size and not 3e-4 < (typical := np.median(moves)) < WILDEST_DAILY_MOVE:
        text = f"A typical daily move is {100 * typical:.2g}%. Check whether the values are prices, returns or percent."
        yield Doubt("Values", "", text, True)


def _splits(dataset: Dataset) -> Iterator[Doubt]:
    """A split changes the price by a round ratio and leaves the market cap as it was; a crash takes both down."""
    returns = dataset.returns.to_numpy(np.float64)
    caps = None
    if dataset.market_caps is not None:
        amounts = dataset.market_caps.reindex(index=dataset.dates, columns=dataset.series.columns)
        caps = np.log(amounts.where(amounts > 0)).diff().to_numpy(np.float64)
    columns, rows = np.nonzero(np.abs(returns.T) > np.log(1.5) - _SPLIT_TOLERANCE)
    for column in np.unique(columns):
        texts = []
        for row in rows[columns == column][:200]:
            move, cap_move = returns[row, column], np.nan if caps is None else caps[row, column]
            ratio = _SPLITS[np.abs(np.log(_SPLITS) - abs(move)).argmin()]
            # A cap that falls too speaks for a crash, unless it was worked out from the unadjusted price.
            likely = np.isnan(cap_move) or ratio in _COMMONEST_SPLITS
            round_ratio = likely and abs(np.log(ratio) - abs(move)) < _SPLIT_TOLERANCE
            change = f"Its price moves {np.expm1(min(move, 50)):+,.0%} on {dataset.dates[row]:%Y-%m-%d}"
            if abs(cap_move) < abs(move) / 3:
                texts.append(f"{change}, but its market cap does not: likely an unadjusted split.")
            elif round_ratio and _calm_around(returns[:, column], row):
                split = f"{ratio}-for-1" if move < 0 else f"1-for-{ratio}"
                texts.append(f"{change}, as it would in an unadjusted {split} split.")
        yield from (Doubt("Split", dataset.series.columns[column], text, True) for text in texts[:5])


def _calm_around(returns: np.ndarray, row: int) -> bool:
    """A price that halves in a panic moves wildly on the days around it too."""
    around = np.abs(np.concatenate([returns[max(row - 3, 0) : row], returns[row + 1 : row + 4]]))
    return int((around > 0.15).sum()) < 2


def _absent(dataset: Dataset) -> Iterator[Doubt]:
    for title in ("market_caps", "liabilities", "assets", "equity"):
        if (table := getattr(dataset, title)) is not None:
            present = set(table.columns[table.any()])
            text = f"It has {dataset.kind}, but is missing from the {title.replace('_', ' ')}."
            yield from (Doubt("Missing", firm, text) for firm in dataset.firms if firm not in present)
    if dataset.groups:
        text = "It is missing from the groups."
        yield from (Doubt("Missing", firm, text) for firm in dataset.firms if firm not in dataset.groups)


def _units(dataset: Dataset) -> Iterator[Doubt]:
    if dataset.market_caps is None or dataset.book_liabilities is None:
        return
    caps = dataset.market_caps.where(dataset.market_caps > 0).ffill(limit=LONGEST_GAP)

    def per_cap(book: pd.DataFrame) -> pd.DataFrame:
        then = caps.reindex(book.index, method="ffill", tolerance=pd.Timedelta(days=370))
        then = then.fillna(caps.bfill().reindex(book.index, method="bfill", tolerance=pd.Timedelta(days=370)))
        return (book.where(book > 0) / then).dropna(axis=1, how="all")

    leverage = per_cap(dataset.book_liabilities)
    ratios = [("Liabilities", leverage, _LEVERAGE)]
    if dataset.equity is not None:
        ratios.append(("Book values of equity", per_cap(dataset.equity), _BOOK_TO_MARKET))
    for what, table, (low, high) in ratios:
        if not table.empty and not low <= (typical := table.median().median()) <= high:
            text = f"{what} are typically {_times(typical)} times the market cap: they seem to be in different units."
            yield Doubt("Units", "", text, True)
            return
    low, high = _ONE_FIRMS_LEVERAGE
    for firm in leverage.columns[(leverage.max() < low) | (leverage.min() > high)]:
        text = f"Its liabilities are {_times(leverage[firm].median())} times its market cap: check their units."
        yield Doubt("Units", firm, text, True)


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
