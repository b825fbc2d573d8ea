"""Fictional financial firms, generated from a seed around the real path of the S&P 500."""

from functools import cache

import numpy as np
import pandas as pd

from data.dataset import Dataset
from data.samples.us_stocks import SP500_CRISES, us_stocks

_SEED = 2017
_FAILS, _FAILS_ON = "Icarus Brokers", "2008-10-10"
_LISTS_LATE, _LISTS_ON = "Phoenix Bank", "2010-03-01"

# Per group: name, typical market cap (USD m), liabilities over market cap, market beta.
_FIRMS = {
    "Banks": [
        ("Dragon Bank", 150_000, 13.0, 1.35),
        ("Griffin Bank", 120_000, 11.5, 1.25),
        ("Kraken Bank", 85_000, 14.0, 1.45),
        ("Unicorn Bank", 95_000, 7.0, 1.05),
        ("Sphinx Bank", 48_000, 10.5, 1.15),
        ("Centaur Bank", 36_000, 9.0, 1.10),
        ("Yeti Bank", 22_000, 12.0, 1.20),
        ("Gnome Savings", 14_000, 6.0, 0.75),
        ("Pixie Savings", 7_000, 8.0, 0.85),
        (_LISTS_LATE, 18_000, 11.0, 1.30),
    ],
    "Brokers": [
        (_FAILS, 40_000, 21.0, 1.80),
        ("Chimera Brokers", 58_000, 16.0, 1.60),
        ("Hydra Brokers", 44_000, 17.5, 1.65),
        ("Pegasus Brokers", 30_000, 12.0, 1.45),
        ("Siren Brokers", 13_000, 14.5, 1.50),
        ("Goblin Brokers", 6_000, 9.0, 1.35),
    ],
    "Insurers": [
        ("Leviathan Life", 70_000, 12.5, 1.25),
        ("Atlantis Life", 38_000, 15.0, 1.30),
        ("Mermaid Life", 21_000, 11.0, 1.10),
        ("Minotaur Re", 33_000, 4.5, 0.80),
        ("Cyclops Re", 16_000, 6.0, 0.90),
        ("Golem Casualty", 52_000, 3.0, 0.60),
        ("Troll Casualty", 12_000, 4.0, 0.70),
        ("Dryad Life", 8_000, 9.5, 1.00),
    ],
}


@cache
def demo_banks() -> Dataset:
    rng = np.random.default_rng(_SEED)
    index = us_stocks().series["SP500"].loc["1999-12-31":]
    market = np.log(index).diff().fillna(0.0)
    firms = pd.DataFrame(
        [(*firm, group) for group, members in _FIRMS.items() for firm in members],
        columns=["name", "cap", "leverage", "beta", "group"],
    ).set_index("name")

    log_prices = _log_prices(market, firms, rng)
    caps = np.exp(log_prices - log_prices.loc[:"2007"].mean()) * firms["cap"]
    # Debts follow the market cap only slowly, so leverage rises in a crash, as it does for real firms.
    trend = np.exp(np.log(caps).ewm(halflife=500).mean()).resample("QE").last().iloc[:-1]
    liabilities = trend * firms["leverage"] * np.exp(rng.normal(0, 0.015, trend.shape))
    equity = 0.75 * trend
    separate_accounts = liabilities * np.where(firms.index.str.endswith("Life"), 0.25, 0.0)

    def in_life(table: pd.DataFrame) -> pd.DataFrame:
        table = table.round(4).rename_axis(columns=None)
        table.loc[_FAILS_ON:, _FAILS] = 0.0
        table.loc[table.index < _LISTS_ON, _LISTS_LATE] = np.nan
        return table

    volatility = 100 * np.sqrt(252 * market.pow(2).ewm(halflife=15).mean())
    return Dataset(
        name="demo-banks",
        series=pd.concat([index, in_life(40 * np.exp(log_prices))], axis=1),
        market="SP500",
        market_caps=in_life(caps),
        assets=in_life(liabilities + equity),
        equity=in_life(equity),
        separate_accounts=in_life(separate_accounts),
        state_variables=pd.DataFrame({"MARKET_RETURN": market, "MARKET_VOLATILITY": volatility}).iloc[1:],
        groups=firms["group"].to_dict(),
        crises=SP500_CRISES,
        unit="USD m",
        source="Fictional firms, simulated around the real S&P 500 (index from skfolio, BSD-3-Clause)",
        simulated=True,
    )


def _log_prices(market: pd.Series, firms: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Beta times the market, plus fat-tailed group and own shocks whose size follows the market's volatility."""
    shape = (len(market), len(firms))
    stress = np.sqrt(market.pow(2).ewm(halflife=20).mean().shift().clip(lower=2e-5).fillna(1e-4)).to_numpy()[:, None]

    def slow_noise(halflife: float) -> np.ndarray:
        noise = pd.DataFrame(rng.standard_normal(shape)).ewm(halflife=halflife).mean().to_numpy()
        return np.tanh(noise / noise[250:].std() / 2)

    group_shocks = rng.standard_t(6, (len(market), len(_FIRMS)))[:, pd.factorize(firms["group"])[0]]
    shocks = (0.002 + 0.55 * stress) * (0.55 * group_shocks + np.exp(0.5 * slow_noise(30)) * rng.standard_t(5, shape))
    # Own shocks fade over years, which keeps the firms' sizes in a plausible order for two decades.
    fade = 1 / 700
    own = pd.DataFrame(np.vstack([np.zeros(len(firms)), shocks[1:]])).ewm(alpha=fade, adjust=False).mean() / fade
    betas = firms["beta"].to_numpy() * (1 + 0.35 * slow_noise(120))
    paths = np.cumsum(betas * market.to_numpy()[:, None], axis=0) + own.to_numpy()
    log_prices = pd.DataFrame(paths, index=market.index, columns=firms.index)

    run = log_prices.loc["2008-02-01":_FAILS_ON].index
    log_prices.loc[run, _FAILS] -= 1.8 * np.linspace(0, 1, len(run)) ** 4
    return log_prices
