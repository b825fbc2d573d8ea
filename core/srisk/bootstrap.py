"""LRMES by bootstrap simulation of the GARCH-DCC model (Brownlees and Engle 2017)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from core.dependence.market_model import FirmModel, Margin
from core.framework.context import Context
from core.srisk.crisis_paths import CrisisSampler, crisis_sampler
from core.srisk.estimate import CrisisLosses, Tally, crisis_losses, path_chunks, tally
from core.srisk.firm_kernels import firm_log_returns
from core.srisk.measures import Scenario


def bootstrap_lrmes(
    market: Margin,
    firms: Sequence[FirmModel],
    scenario: Scenario,
    paths: int,
    seed: int,
    gain_cap: float,
    context: Context | None = None,
) -> CrisisLosses:
    """Simulate the market once, and each firm on its crisis paths alone.

    A simulated day takes the market's shock and each firm's own shock from the same day of the sample. A firm's simple
    return over a path is capped at `gain_cap`, since its mean may be infinite under GARCH. Each chunk of paths has its
    own stream of `seed`, so the result depends neither on the workers nor on which other firms there are.
    """
    return sampled_lrmes(crisis_sampler(market, scenario), firms, paths, seed, gain_cap, context)


def sampled_lrmes(
    sampler: CrisisSampler,
    firms: Sequence[FirmModel],
    paths: int,
    seed: int,
    gain_cap: float,
    context: Context | None = None,
) -> CrisisLosses:
    """As `bootstrap_lrmes`, given the sampler of the market's paths."""
    states, own_shocks = np.empty((len(firms), 13), np.float32), np.empty((len(firms), sampler.order.size), np.float32)
    for row, firm in enumerate(firms):
        states[row], own_shocks[row] = _state(firm), firm.own_shocks_in(sampler.order)
    simulate = partial(_simulate, sampler, states, own_shocks, gain_cap)
    return crisis_losses((context or Context()).map(simulate, path_chunks(paths, seed), "Simulating crises"))


def _simulate(
    sampler: CrisisSampler,
    states: NDArray[np.float32],
    own_shocks: NDArray[np.float32],
    gain_cap: float,
    chunk: tuple[np.random.SeedSequence, int],
) -> Tally:
    stream, paths = chunk
    draws, weights = sampler.draw(np.random.default_rng(stream), paths)
    crises = np.flatnonzero(weights > 0)
    return tally(paths, weights[crises], firm_log_returns(states, own_shocks, sampler.shocks, draws, crises), gain_cap)


def _state(firm: FirmModel) -> list[float]:
    garch, dcc = firm.margin.garch, firm.dcc
    margin = [garch.omega, garch.alpha, garch.gamma, garch.beta, firm.margin.variances[-1]]
    return [*margin, dcc.a, dcc.b, *((1 - dcc.a - dcc.b) * dcc.target).tolist(), *firm.next_q.tolist()]
