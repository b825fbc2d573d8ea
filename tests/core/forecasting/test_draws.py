"""Forecasts from draws, against a full sort."""

import numpy as np
import pytest

from core.forecasting.forecasts import Forecasts

RANDOM = np.random.default_rng(1)
ROWS = {
    "ordinary": RANDOM.standard_t(4, (300, 1_000)),
    "ties": RANDOM.integers(3, size=(4, 1_000)).astype(float),
    "the sample has all the lowest": np.where(np.arange(1_000) % 8, 5.0, 0.0) + RANDOM.random((4, 1_000)),
    "the sample has none of them": np.where(np.arange(1_000) % 8, 0.0, 5.0) + RANDOM.random((4, 1_000)),
    "few": RANDOM.standard_normal((4, 20)),
}


@pytest.mark.parametrize("tail", [0.05, 0.5])
@pytest.mark.parametrize("draws", ROWS.values(), ids=ROWS)
def test_the_figures_are_those_of_the_sorted_draws(draws, tail):
    paths, realised = draws.shape[1], draws[:, 3]
    found, worst = Forecasts.from_draws(draws, realised, tail), np.sort(draws)[:, : round(tail * paths)]
    assert found.var.tolist() == (-worst[:, -1]).tolist()
    assert found.es == pytest.approx(-worst.mean(axis=1))
    assert found.volatility == pytest.approx(draws.std(axis=1))
    assert found.pit == pytest.approx(((draws <= realised[:, None]).sum(axis=1) + 0.5) / (paths + 1))
