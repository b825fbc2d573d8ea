"""A portfolio to begin with, for someone who has not yet chosen one."""

from functools import lru_cache

import pandas as pd

from core.portfolio.settings import DEFAULT_SERIES
from data.dataset import Dataset

_RECENT = 1_500


@lru_cache(maxsize=4)
def broad_portfolio(dataset: Dataset) -> tuple[str, ...]:
    """Four leading firms that still trade, from different groups as far as there are any; empty if there is no choice.

    A firm leads if it is in the top half by market cap or, without those, by how closely it follows the market or
    the other firms.
    """
    returns = dataset.returns[list(dataset.firms)].iloc[-_RECENT:]
    counts = returns.count()
    whole = returns.loc[:, (counts >= 0.98 * counts.max()) & returns.iloc[-5:].notna().any() & (returns.std() > 0)]
    if len(dataset.firms) <= DEFAULT_SERIES or whole.shape[1] < 2:
        return ()
    if dataset.market_caps is None:
        weight = whole.corrwith(dataset.returns[dataset.market] if dataset.market else whole.mean(axis=1))
    else:
        weight = dataset.market_caps.ffill().iloc[-1].reindex(whole.columns)
    ranked = weight.sort_values(ascending=False, kind="stable").index[: max(DEFAULT_SERIES, len(weight) // 2)]
    place_in_group = pd.Series(0, ranked).groupby([dataset.group(firm) for firm in ranked]).cumcount()
    return tuple(place_in_group.sort_values(kind="stable").index[:DEFAULT_SERIES])
