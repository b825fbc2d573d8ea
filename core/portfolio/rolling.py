"""A copula's refits through a backtest, and the forecasts that they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import pandas as pd

from core.dependence.copulas import Copula, CopulaChoice
from core.forecasting.forecasts import Forecasts
from core.forecasting.schedule import Schedule
from core.framework.context import Context
from core.numerics.arrays import Floats, Integers
from core.numerics.estimation import EstimationError
from core.portfolio.gain_kernels import add_one_day_gains
from core.portfolio.margins import Filters, Margin
from core.portfolio.tail_risk import capped_gains

_DRAWS_A_TASK = 500_000
"""Days times paths."""


@dataclass(frozen=True)
class Window:
    """The margins in force from one refit on. The refit saw `returns[days]`. With `keep`, its scores are remembered."""

    returns: Floats
    days: slice
    margins: list[Margin]
    keep: bool = False

    def filters(self, stop: int) -> Filters:
        return Filters.run(self.margins, self.returns, slice(self.days.start, stop))

    def scores(self) -> Floats:
        scores = vars(self).get("_scores")
        if scores is None:
            scores = self.filters(self.days.stop).scores()
            if self.keep:
                vars(self)["_scores"] = scores
        return scores


def _refit(start: Copula, window: Window) -> Copula | None:
    try:
        return start.refit(window.scores())
    except EstimationError:
        return None


def refit_copula(
    context: Context, choice: CopulaChoice, windows: Sequence[Window], select_every: int
) -> dict[str, pd.DataFrame]:
    """The fits that succeeded, as a table `fits` with their window's number in `refit`, for the cache.

    A full selection is made every `select_every` days. The refits in between keep its trees, and each
    starts from its fit, so they can run in any order. Raises `EstimationError` if the first selection fails.
    """
    positions = np.array([window.days.stop for window in windows])
    firsts = np.unique((positions - positions[0]) // select_every, return_index=True)[1].tolist()
    fits: list[Copula | None] = []
    for first, stop in zip(firsts, [*firsts[1:], len(windows)], strict=True):
        stage = context.part(first / len(windows), stop / len(windows))
        split = choice.selection_cost / (choice.selection_cost + stop - first - 1)
        try:
            selected = choice.select(windows[first].scores(), stage.part(0, split))
            fits.append(selected)
        except EstimationError:
            if not first:
                raise
            fits.append(None)
        doing = f"Refitting {choice.model.label}"
        fits += stage.part(split, 1).map(partial(_refit, selected), windows[first + 1 : stop], doing)
    return {"fits": pd.concat([fit.to_table().assign(refit=number) for number, fit in enumerate(fits) if fit])}


def copulas_in_force(choice: CopulaChoice, table: pd.DataFrame, count: int) -> list[Copula]:
    """One for each of `count` windows, from `refit_copula`'s table. Where a refit failed, the last good one stays."""
    fits = {number: choice.model.restore(rows) for number, rows in table.groupby("refit")}
    copulas = [fits[0]]
    for number in range(1, count):
        copulas.append(fits.get(number, copulas[-1]))
    return copulas


@dataclass(frozen=True)
class Simulation:
    """What is simulated. All models share each refit's random numbers, which steadies the differences between them."""

    weights: Floats
    horizon: int
    tail: float
    paths: int
    gain_cap: float
    seed: int

    def backtest(
        self, context: Context, schedule: Schedule, windows: Sequence[Window], copulas: Sequence[Copula], label: str
    ) -> dict[str, pd.DataFrame]:
        """`Forecasts.to_tables` for the schedule's origins, and `capped`: how often a short's loss was capped."""
        realised = self.realised(schedule, windows[0].returns)
        each, refit_of = max(_DRAWS_A_TASK // (self.horizon * self.paths), 1), schedule.refit_of
        tasks = [
            (window, copula, schedule.origins[rows], realised[rows])
            for number, (window, copula) in enumerate(zip(windows, copulas, strict=True))
            for served in [np.flatnonzero(refit_of == number)]
            for rows in np.split(served, range(each, served.size, each))
        ]
        parts, capped = zip(*context.map(self._stretch, tasks, f"Simulating {label}"), strict=True)
        return Forecasts.join(parts).to_tables() | {"capped": pd.DataFrame({"paths": [sum(capped)]})}

    def realised(self, schedule: Schedule, returns: Floats) -> Floats:
        """The portfolio's simple return in each period."""
        return np.expm1(schedule.realised(returns)) @ self.weights

    def _stretch(self, task: tuple[Window, Copula, Integers, Floats]) -> tuple[Forecasts, int]:
        window, copula, origins, realised = task
        filters = window.filters(int(origins[-1]))
        days = (origins - window.days.start).tolist()
        random = np.random.default_rng([self.seed, 2, window.days.stop])
        history = np.vstack([window.scores(), filters.scores(window.days.stop - window.days.start)])
        scenarios = copula.scenarios(history, days, self.horizon, self.paths, random)
        portfolio, capped, last = np.zeros((len(days), self.paths)), 0, None
        for gains, day, scores in zip(portfolio, days, scenarios, strict=True):
            if scores is not last:
                shocks, last = np.array(filters.shocks(scores)), scores
            capped += self._add_gains(filters, shocks, day, gains)
        return Forecasts.from_draws(portfolio, realised, self.tail), capped

    def _add_gains(self, filters: Filters, shocks: Floats, day: int, gains: Floats) -> int:
        """From `shocks` of shape (series, days, paths). Gives the number of paths on which a loss was capped."""
        log_cap = math.log1p(self.gain_cap)
        if self.horizon == 1:
            means = np.array([path.means[day] for path in filters.paths])
            volatilities = np.sqrt([path.variances[day] for path in filters.paths])
            weights = np.array(self.weights, np.float64)
            return add_one_day_gains(shocks.reshape(weights.size, -1), means, volatilities, weights, log_cap, gains)
        capped = np.zeros(self.paths, bool)
        for series, weight in enumerate(self.weights.tolist()):
            logs = reduce(np.add, filters.simulate(series, shocks[series], day))
            gains += weight * capped_gains(logs, self.gain_cap)
            if weight < 0:
                capped |= logs > log_cap
        return int(capped.sum())
