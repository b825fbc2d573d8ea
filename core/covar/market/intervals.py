"""From bootstrap draws to intervals, ranges of ranks, and the firms that cannot be told from the first.

`Draws` maps a measure to a frame with a row a draw and a column a firm. A draw is the same resample for every firm, so
that differences between firms can be read from it. It is NaN for a firm of which it says nothing.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from core.numerics.arrays import Booleans, Floats

Draws = Mapping[str, pd.DataFrame]

LEVEL = 0.95
ENDS = [(1 - LEVEL) / 2, (1 + LEVEL) / 2]


def spread(draws: Floats) -> dict[str, Floats]:
    """The standard error and the interval's ends, `se`, `low` and `high`, for each column of `draws`."""
    # These order statistics hold a further draw with the stated chance, even if the draws are few.
    quantile, deviation = (np.nanquantile, np.nanstd) if np.isnan(draws).any() else (np.quantile, np.std)
    low, high = quantile(draws, ENDS, axis=0, method="weibull")
    return {"se": deviation(draws, axis=0, ddof=1), "low": low, "high": high}


def clustering_factor(in_tail: Booleans, block: int) -> float:
    """How much wider than a block bootstrap's an interval must be, because bad days cluster for longer than a block.

    It is the ratio of two standard errors of the share of days `in_tail`: from runs a tenth of the sample long, and
    from runs of `block` days. It is at least 1.
    """
    size = in_tail.size
    sums = np.cumsum(np.append(0, np.tile(in_tail - in_tail.mean(), 2)))

    def variance(run: int) -> float:
        return float(np.mean((sums[run : run + size] - sums[:size]) ** 2) / (run * (1 - run / size)))

    if block >= size // 10 or variance(block) == 0:
        return 1.0
    return max(variance(size // 10) / variance(block), 1.0) ** 0.5


def with_intervals(table: pd.DataFrame, draws: Draws, widening: Mapping[str, float]) -> pd.DataFrame:
    """The league table with each measure's `_se`, `_low` and `_high` after it, and each firm's range of ranks.

    A firm's intervals are stretched about its estimates by its `widening`, if it has one.
    """
    if not draws:
        return table
    firms, columns = table["firm"], {}
    factors = np.array([widening.get(firm, 1.0) for firm in firms])
    ranks = draws["delta_covar"].reindex(columns=firms).fillna(table.set_index("firm")["delta_covar"])
    ranks = ranks.rank(axis=1, ascending=False, method="min").to_numpy()
    for name in table.columns:
        columns[name] = table[name]
        if name == "group":
            columns["rank_low"] = np.minimum(np.quantile(ranks, ENDS[0], axis=0, method="lower"), table["rank"])
            columns["rank_high"] = np.maximum(np.quantile(ranks, ENDS[1], axis=0, method="higher"), table["rank"])
        elif name in draws:
            ends = pd.DataFrame(spread(draws[name].to_numpy()), draws[name].columns).reindex(firms)
            columns[f"{name}_se"] = ends["se"].to_numpy()
            for end in ("low", "high"):
                columns[f"{name}_{end}"] = table[name] + factors * (ends[end].to_numpy() - table[name])
    return pd.DataFrame(columns).astype({"rank_low": int, "rank_high": int})


def contenders(estimates: pd.Series, draws: pd.DataFrame) -> list[str]:
    """The firm with the largest estimate, and those whose gap to it is within the error of that gap.

    The test is two-sided, which allows for the first firm having been picked because it is the first.
    """
    ordered = estimates.sort_values(ascending=False, kind="stable")
    draws = draws.reindex(columns=ordered.index)
    gaps = draws.rsub(draws.iloc[:, 0], axis=0)
    behind = ordered.iloc[0] - ordered > stdtrit(gaps.count() - 1, ENDS[1]) * gaps.std()
    return list(ordered.index[~behind])
