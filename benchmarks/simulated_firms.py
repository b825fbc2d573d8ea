"""A dataset of any number of simulated firms, for benchmarks of growth."""

import numpy as np
import pandas as pd

from data.dataset import Dataset
from data.library import open_dataset


def simulated_firms(count: int) -> Dataset:
    """Firms with a beta to the S&P 500 from 2001 to 2012, and fat-tailed shocks whose size follows its volatility."""
    rng = np.random.default_rng(0)
    market = open_dataset("us-stocks").returns["SP500"].loc["2001":"2012-01"]
    size = np.sqrt(market.pow(2).ewm(halflife=20).mean()).to_numpy()[:, None]
    own = (0.002 + 0.6 * size) * rng.standard_t(5, (len(market), count))
    common = market.to_numpy()[:, None] * rng.uniform(0.6, 1.8, count)
    returns = pd.DataFrame(common + own, market.index).add_prefix("F")
    caps = 1e4 * np.exp(returns.cumsum())
    debts = 12 * caps.resample("QE").mean()
    series = returns.assign(SP500=market)
    return Dataset("simulated", series, "returns", "SP500", market_caps=caps, liabilities=debts, simulated=True)
