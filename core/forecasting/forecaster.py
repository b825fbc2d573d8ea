"""From refits to each period's forecast: exact for one day, and simulated for more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.distributions.empirical import Empirical
from core.distributions.family import Family
from core.distributions.innovation import Innovation, Values
from core.forecasting.forecasts import TAIL_SHARES, Forecasts
from core.forecasting.models import next_paths
from core.forecasting.refits import in_force, runs
from core.forecasting.schedule import Schedule
from core.framework.context import Context
from core.numerics.arrays import Floats, Integers
from core.volatility.model import VarianceModel

_CELLS_AT_ONCE = 500_000
_STEPS_A_TASK = 10_000_000


def one_day(innovation: Innovation, means: Floats, volatilities: Floats, realised: Floats, tail: float) -> Forecasts:
    """The arrays have shape (n,)."""
    pit = innovation.pit((realised - means) / volatilities)
    return _scaled(innovation.var(tail), innovation.es(tail * TAIL_SHARES), pit, means, volatilities)


def _scaled(var: Values, tail_es: Floats, pit: Floats, means: Floats, volatilities: Floats) -> Forecasts:
    """From the shocks' VaR and ES to the returns'."""
    tail_es = volatilities[:, None] * tail_es - means[:, None]
    return Forecasts(volatilities * var - means, tail_es[:, 0], pit, tail_es, volatilities, np.zeros(means.size))


def simulate_ahead(
    fit: VarianceModel, innovation: Innovation, state: Values, days: int, paths: int, seed: int, origin: int
) -> Floats:
    """Daily returns of shape (days, paths) from `state`, the first day's mean and variance.

    Each origin has its own stream. All models share it, so that simulation error hardly moves their differences.
    """
    mean, variance = state
    return fit.simulate(mean, variance, innovation.sample(np.random.default_rng([seed, 2, origin]), (days, paths)))


def historical(returns: Floats, horizon: int, realised: Floats, tail: float) -> Forecasts:
    """From windows of daily returns, of shape (n, window): the distribution of every `horizon` days in a row."""
    sums = returns if horizon == 1 else sliding_window_view(returns, horizon, axis=1).sum(axis=2)
    return replace(Forecasts.from_draws(sums, realised, tail), es_se=np.zeros(realised.size))


@dataclass(frozen=True)
class _Stretch:
    """The origins that one refit serves. Without a `shape`, its own residuals are the innovations."""

    position: int
    origins: Integers
    fit: VarianceModel
    shape: Family | None


class _Days(NamedTuple):
    """What one-day forecasts need of a variance model, whatever the innovations.

    Each refit has a position, a count of origins and a row of `tails`: its own residuals' VaR and ES. Each origin has a
    mean, a volatility, a realised shock and that shock's `pit` among those residuals.
    """

    positions: Integers
    counts: Integers
    means: Floats
    volatilities: Floats
    shocks: Floats
    tails: Floats
    pit: Floats


def _stacked(shapes: Sequence[Family]) -> Family:
    return type(shapes[0]).stacked(shapes)


@dataclass(frozen=True)
class Forecaster:
    """Makes a forecast at each of the schedule's origins, then one more after its last day."""

    returns: Floats
    schedule: Schedule
    tail: float
    paths: int
    seed: int

    @property
    def _origins(self) -> Integers:
        return np.append(self.schedule.origins, self.schedule.size)

    def _realised(self, origins: Integers) -> Floats:
        """NaN after the last day."""
        realised = np.append(self.schedule.realised(self.returns), np.nan)
        return realised[np.searchsorted(self.schedule.origins, origins)]

    def historical(self, context: Context) -> Forecasts:
        """Nothing is fitted, so the window moves with every forecast."""
        origins = self._origins
        parts = np.array_split(
            origins, min(origins.size * self.schedule.size // (8 * _CELLS_AT_ONCE) + 1, origins.size)
        )
        return Forecasts.join(context.map(self._historical, parts, "Historical simulation"))

    def _historical(self, origins: Integers) -> Forecasts:
        schedule, realised = self.schedule, self._realised(origins)
        rows = 1 if schedule.expanding else max(_CELLS_AT_ONCE // schedule.window, 1)
        parts = []
        for first in range(0, origins.size, rows):
            windows = np.array([self.returns[schedule.sample(at)] for at in origins[first : first + rows].tolist()])
            parts.append(historical(windows, schedule.horizon, realised[first : first + rows], self.tail))
        return Forecasts.join(parts)

    def filtered(
        self, context: Context, fits: Mapping[int, VarianceModel], shapes: Mapping[int, Family] | None
    ) -> Forecasts:
        """From fits by position. Where either kind is missing, the last whole refit stays in force."""
        if self.schedule.horizon == 1:
            return self.exact(context, fits, [shapes])[0]
        served = in_force(list(fits if shapes is None else shapes), self._origins)
        each = max(_STEPS_A_TASK // (self.paths * self.schedule.horizon), 1)
        stretches = [
            _Stretch(at, origins[first : first + each], fits[at], shapes[at] if shapes else None)
            for at, origins in served
            for first in range(0, origins.size, each)
        ]
        count = min(self.schedule.origins.size // each + 1, len(stretches))
        tasks = [stretches[k * len(stretches) // count : (k + 1) * len(stretches) // count] for k in range(count)]
        return Forecasts.join(context.map(self._simulated, tasks, "Simulating paths"))

    def exact(
        self, context: Context, fits: Mapping[int, VarianceModel], models: Sequence[Mapping[int, Family] | None]
    ) -> list[Forecasts]:
        """`filtered` at a horizon of one day for several models' shapes, which share the work on the variance."""
        refits = [tuple(fits if shapes is None else shapes) for shapes in models]
        days = {}
        for positions in dict.fromkeys(refits):
            stretches = [_Stretch(at, origins, fits[at], None) for at, origins in in_force(positions, self._origins)]
            run = partial(self._days, None in models and positions == tuple(fits))
            parts = context.part(0, 0.3).map(run, runs(stretches), "Forecasting")
            days[positions] = _Days(*(np.concatenate(each) for each in zip(*parts, strict=True)))
        tasks = [
            (days[positions], shapes and _stacked([shapes[at] for at in days[positions].positions.tolist()]))
            for positions, shapes in zip(refits, models, strict=True)
        ]
        return context.part(0.3, 1).map(self._exact, tasks, "Forecasting")

    def _states(self, stretch: _Stretch) -> tuple[Floats, Floats, Floats]:
        """The mean and variance on each origin's day, and the residuals of the fit."""
        first = self.schedule.sample(stretch.position).start
        path = stretch.fit.filter(self.returns[first : stretch.origins[-1]])
        days = stretch.origins - first
        return path.means[days], path.variances[days], path.shocks[: stretch.position - first]

    def _days(self, empirical: bool, stretches: Sequence[_Stretch]) -> _Days:
        means, variances, residuals = zip(*map(self._states, stretches), strict=True)
        mean, volatility = np.concatenate(means), np.sqrt(np.concatenate(variances))
        shocks = (self._realised(np.concatenate([stretch.origins for stretch in stretches])) - mean) / volatility
        positions, counts = np.array([(stretch.position, stretch.origins.size) for stretch in stretches]).T
        tails, pit = np.empty((counts.size, 1 + TAIL_SHARES.size)), np.empty(shocks.size)
        for k, end in enumerate(np.cumsum(counts).tolist() if empirical else ()):
            own, served = Empirical(residuals[k]), slice(end - counts[k], end)
            tails[k, 0], tails[k, 1:] = own.var(self.tail), own.es(self.tail * TAIL_SHARES)
            pit[served] = own.pit(shocks[served])
        return _Days(positions, counts, mean, volatility, shocks, tails, pit)

    def _exact(self, task: tuple[_Days, Any]) -> Forecasts:
        days, shapes = task
        count, refit = days.counts.size, np.repeat(np.arange(days.counts.size), days.counts)
        if shapes is None:
            return _scaled(days.tails[refit, 0], days.tails[refit, 1:], days.pit, days.means, days.volatilities)
        # A family takes arrays of parameters, so one call serves all the refits.
        by_refit = replace(shapes, **{name: values[:, None] for name, values in shapes.parameters.items()})
        by_day = replace(shapes, **{name: values[refit] for name, values in shapes.parameters.items()})
        var = np.broadcast_to(by_refit.var(self.tail), (count, 1))[refit, 0]
        tail_es = np.broadcast_to(by_refit.es(self.tail * TAIL_SHARES), (count, TAIL_SHARES.size))[refit]
        return _scaled(var, tail_es, by_day.pit(days.shocks), days.means, days.volatilities)

    def _simulated(self, stretches: Sequence[_Stretch]) -> Forecasts:
        parts, days = [], self.schedule.horizon
        for stretch in stretches:
            means, variances, residuals = self._states(stretch)
            innovation, realised = stretch.shape or Empirical(residuals), self._realised(stretch.origins)
            for k, origin in enumerate(stretch.origins.tolist()):
                paths = next_paths(self.paths) if origin == self.schedule.size else self.paths
                daily = simulate_ahead(
                    stretch.fit, innovation, (means[k], variances[k]), days, paths, self.seed, origin
                )
                parts.append(Forecasts.from_draws(daily.sum(axis=0)[None], realised[k : k + 1], self.tail))
        return Forecasts.join(parts)
