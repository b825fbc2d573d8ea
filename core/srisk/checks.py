"""The checks on what comes out of an LRMES method. `core.srisk.plausibility` puts what they find into words."""

from collections.abc import Collection
from statistics import median

import numpy as np
import pandas as pd

from core.dependence.market_kernels import least_squares_betas
from core.dependence.market_panel import market_panel
from core.numerics.arrays import Floats
from core.srisk.estimate import Doubt, LrmesEstimate
from core.srisk.measures import Scenario, beta_lrmes
from data.dataset import Dataset

NOISY_LRMES = 0.01
OFTEN_CAPPED = 0.005
EXTREME_BETA = 10.0
RARE_CRISIS = 1e-4

USUAL_BETAS = (0.1, 3.0)
"""Where the middle firm's least-squares beta lies if the index belongs with the firms."""

SHRUNK = 0.9
"""The share of the closed form's loss below which a simulation is said to understate a deep fall."""

_SHALLOW = 0.1
_LAG_ERRORS, _LEAST_LAG = 4.0, 0.2


def find_doubts(
    dataset: Dataset,
    day: pd.Timestamp,
    estimate: LrmesEstimate,
    scenario: Scenario,
    window: int | None,
    also: Collection[str],
) -> list[Doubt]:
    """The doubts that any method's numbers can raise.

    `also` may name "lag", for a method that sees only the same day's market return, and "shrinking", for a simulation
    in which betas can shrink.
    """
    names, index = estimate.columns["firm"], dataset.require_market()
    if not names:
        return []
    betas, lrmes, capped = np.array([estimate.columns[name] for name in ("beta", "lrmes", "capped")])
    errors = estimate.standard_errors
    checks = {
        "beta": (betas, np.abs(betas) > EXTREME_BETA),
        "negative": (lrmes, lrmes < 0),
        "capped": (capped, capped > OFTEN_CAPPED),
        "noisy": (errors, errors > NOISY_LRMES),
    }
    found = [
        Doubt(kind, names[row], values[row]) for kind, (values, failed) in checks.items() for row in failed.nonzero()[0]
    ]
    if estimate.crisis.get("probability", 1) < RARE_CRISIS:
        found.append(Doubt("rare", index, estimate.crisis["probability"]))

    panel = market_panel(dataset)
    days, rows = panel.sample(day, window), panel.rows_of(names)
    market = panel.returns[panel.rows[index], days]
    plain, same_day, lagged, lagged_se = least_squares_betas(panel.returns, days.start, market, rows, _LEAST_LAG)
    if not USUAL_BETAS[0] <= (beta := median(plain.tolist())) <= USUAL_BETAS[1]:
        found.append(Doubt("scale" if beta > 1 else "unrelated", index, beta))
    if "lag" in also:  # The loading on the market's previous return is both certain and a good part of the beta.
        least = np.maximum(_LAG_ERRORS * lagged_se, _LEAST_LAG * np.maximum(same_day + lagged, 1))
        found += [Doubt("lag", names[row], lagged[row]) for row in (lagged > least).nonzero()[0]]
    deep = "shrinking" in also and scenario.decline > _SHALLOW
    if deep and (share := _simulated_share(betas, lrmes, scenario)) < SHRUNK:
        found.append(Doubt("shrinking", index, 1 - share))
    return found


def _simulated_share(betas: Floats, lrmes: Floats, scenario: Scenario) -> float:
    """The middle firm's LRMES over what its beta gives. It is above 1 if betas hold, since paths fall further."""
    shares = lrmes[betas > 0] / beta_lrmes(betas[betas > 0], scenario.decline)
    return float(np.median(shares)) if shares.size else 1.0
