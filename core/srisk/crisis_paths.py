"""The market's crisis paths, by a bootstrap that is tilted towards the crisis and weighted back."""

from dataclasses import dataclass, replace

import numpy as np

from core.dependence.market_model import Margin
from core.numerics.arrays import Floats, Integers
from core.srisk.measures import Scenario
from core.srisk.tilt_kernels import VARIANCE_LEVELS, draw_market, plan_draws

_BIN_WIDTH = 0.5


@dataclass(frozen=True)
class CrisisSampler:
    scenario: Scenario
    garch: Floats
    variance: float
    order: Integers  # the sample's days, from the lowest market shock to the highest
    shocks: Floats  # in that order
    edges: Integers
    levels: Floats
    plan: Floats

    def draw(self, rng: np.random.Generator, paths: int) -> tuple[Integers, Floats]:
        """Positions in `shocks`, of shape (days, paths), and weights whose mean estimates the crisis's probability."""
        scenario = self.scenario
        uniforms = rng.random((scenario.horizon, paths))
        model = (self.garch, self.variance, self.shocks, self.edges, self.levels, self.plan)
        return draw_market(*model, scenario.threshold, scenario.any_time, uniforms)

    def for_market(self, market: Margin) -> "CrisisSampler":
        """The same tilt for a similar market with as many shocks. A poor match costs precision, and adds no bias."""
        order = np.argsort(market.shocks, kind="stable")
        variance = float(market.variances[-1])
        return replace(self, garch=_garch(market), variance=variance, order=order, shocks=market.shocks[order])


def _garch(market: Margin) -> Floats:
    fit = market.garch
    return np.array([fit.omega, fit.alpha, fit.gamma, fit.beta])


def crisis_sampler(market: Margin, scenario: Scenario) -> CrisisSampler:
    garch, variance = _garch(market), float(market.variances[-1])
    order = np.argsort(market.shocks, kind="stable")
    shocks = market.shocks[order]
    starts = np.unique(np.floor(shocks / _BIN_WIDTH), return_index=True)[1]
    edges = np.append(starts, shocks.size)
    counts = np.diff(edges)
    centres = np.add.reduceat(shocks, starts) / counts

    # From the calm that a run of quiet days leads to, up to a storm in which the decline is an ordinary move.
    calm = 0.7 * min(variance, float(np.quantile(market.variances, 0.1)))
    storm = max(10 * variance, 4 * scenario.threshold**2 / scenario.horizon, scenario.threshold**2 / 16)
    levels = np.geomspace(calm, storm, VARIANCE_LEVELS)
    caution = 0.1 / scenario.horizon
    plan = plan_draws(garch, levels, centres, counts / shocks.size, scenario.horizon, scenario.any_time, caution)
    return CrisisSampler(scenario, garch, variance, order, shocks, edges, levels, plan)
