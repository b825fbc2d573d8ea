"""Fits on a moving window.

Refits go in runs of a fixed length, each warm-started from the one before, so no result depends on the workers.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.distributions.catalogue import DISTRIBUTIONS
from core.distributions.family import Family
from core.distributions.innovation import checked_shocks
from core.forecasting.joint import fit_jointly
from core.forecasting.schedule import Schedule
from core.framework.context import Context
from core.numerics.arrays import Floats, Integers
from core.numerics.estimation import EstimationError
from core.volatility.model import VarianceModel
from core.volatility.models import VARIANCE_MODELS

_RUN, _JOINT_RUN = 50, 10
_DAYS_BETWEEN_FULL_SEARCHES = 10
_DAYS_BETWEEN_FULL_SHAPE_SEARCHES = 200


@dataclass(frozen=True)
class Refits:
    """The fits that succeeded, by the position at which each was made, and the number that did not."""

    fits: dict[int, VarianceModel]
    failed: int


def runs(items: Sequence[Any]) -> list[Sequence[Any]]:
    """The last item, which serves the next day's forecast, stands alone: it gets a full search of its own."""
    earlier = items[:-1]
    return [*(earlier[start : start + _RUN] for start in range(0, len(earlier), _RUN)), items[-1:]]


def _variance_run(
    model: type[VarianceModel], mean: str, returns: Floats, schedule: Schedule, positions: Sequence[int]
) -> list[VarianceModel | str]:
    """A fit, or the reason why there is none, at each position."""
    results: list[VarianceModel | str] = []
    last, searched = None, positions[0]
    for position in positions:
        sample, reason = returns[schedule.sample(position)], ""
        found: list[VarianceModel] = []
        if last:
            with suppress(EstimationError):
                found.append(model.fit(sample, mean, last))
        # A warm start stays on its peak, while another may have grown higher.
        if not found or position - searched >= _DAYS_BETWEEN_FULL_SEARCHES:
            searched = position
            try:
                found.append(model.fit(sample, mean))
            except EstimationError as error:
                reason = str(error)
        last = max(found, key=lambda fit: fit.log_likelihood, default=last)
        results.append(last if found and last else reason)
    return results


def _key(series: str, schedule: Schedule, *more: Any) -> list[Any]:
    return [series, schedule.refits.tolist(), schedule.size, schedule.window, schedule.expanding, *more]


def variance_refits(context: Context, series: pd.Series, schedule: Schedule, volatility: str, mean: str) -> Refits:
    """At the schedule's refits and after its last day. Raises `EstimationError` if the first fails."""
    model, positions = VARIANCE_MODELS[volatility], [*schedule.refits.tolist(), schedule.size]

    def compute() -> dict[str, pd.DataFrame]:
        run = partial(_variance_run, model, mean, series.to_numpy(np.float64), schedule)
        results = [each for part in context.map(run, runs(positions), f"Fitting {model.label}") for each in part]
        if isinstance(results[0], str):
            raise EstimationError(f"in the window before {series.index[positions[0]]:%Y-%m-%d}, {results[0]}")
        pairs = zip(positions, results, strict=True)
        return {"fits": pd.DataFrame([vars(fit) | {"at": at} for at, fit in pairs if not isinstance(fit, str)])}

    table = context.cached("backtest-variance", _key(str(series.name), schedule, volatility, mean), compute)["fits"]
    fits = _restored(model, table)
    return Refits(fits, len(positions) - len(fits))


def _restored(kind: Any, table: pd.DataFrame | Mapping[str, Floats]) -> dict[int, Any]:
    """The fits in a cached table, by position."""
    rows = zip(*(table[each.name].tolist() for each in fields(kind)), strict=True)
    return {at: kind(*row) for at, row in zip(table["at"].tolist(), rows, strict=True)}


def _shape_run(
    families: Sequence[type[Family]],
    returns: Floats,
    schedule: Schedule,
    items: Sequence[tuple[int, VarianceModel, Mapping[type[Family], Family]]],
) -> list[dict[str, Floats]]:
    """Each family's parameters, with their positions as `at`. An item has the fits that are known already."""
    positions, samples, afresh, known, searched = [], [], [], [], items[0][0]
    for position, variance, fits in items:
        with suppress(EstimationError):
            samples.append(checked_shocks(variance.filter(returns[schedule.sample(position)]).shocks))
            positions.append(position)
            known.append(fits)
            afresh.append(position - searched >= _DAYS_BETWEEN_FULL_SHAPE_SEARCHES)
            searched = position if afresh[-1] else searched
    if not samples:
        return [{name: np.empty(0) for name in [*(each.name for each in fields(kind)), "at"]} for kind in families]
    found: dict[type[Family], Family] = {}
    for family in families:
        nested = None
        if family.nests:
            nested = found.get(family.nests) or family.nests.stacked([fits.get(family.nests) for fits in known])
        found[family] = family.fit_in_turn(samples, afresh, nested)
    return [found[family].parameters | {"at": np.array(positions)} for family in families]


def _joint_run(
    returns: Floats, schedule: Schedule, items: Sequence[tuple[int, VarianceModel, Family]]
) -> list[tuple[int, VarianceModel, Family]]:
    found = []
    for position, variance, shape in items:
        with suppress(EstimationError):
            found.append((position, *fit_jointly(returns[schedule.sample(position)], variance, shape)))
    return found


class ShapeRefits:
    """The innovations' refits on one variance model's residuals, each family after the one that it nests."""

    def __init__(self, series: pd.Series, schedule: Schedule, volatility: str, mean: str, variances: Refits) -> None:
        self._series, self._schedule, self._variances = series, schedule, variances
        self._inputs = _key(str(series.name), schedule, volatility, mean)
        self._done: dict[type[Family], dict[int, Family]] = {}

    def of(self, context: Context, family: type[Family]) -> dict[int, Family]:
        """The fits that succeeded, by position. Raises `EstimationError` if the first fails."""
        if not fields(family):
            return dict.fromkeys(self._variances.fits, family())
        self.prepare(context, [family])
        if next(iter(self._variances.fits)) not in self._done[family]:
            raise EstimationError(f"the {family.label} distribution cannot be fitted to its first window")
        return self._done[family]

    def prepare(self, context: Context, families: Iterable[type[Family]]) -> None:
        """Make the fits that `of` will be asked for. Families fitted together share each window's residuals."""
        missing: list[type[Family]] = []
        for family in dict.fromkeys(each for wanted in families for each in _lineage(wanted)):
            if family not in self._done:
                if tables := context.stored("backtest-shape", self._key(family)):
                    self._done[family] = _restored(family, tables["fits"])
                else:
                    missing.append(family)
        if not missing:
            return
        known = {family.nests: self._done[family.nests] for family in missing if family.nests in self._done}
        items = [
            (at, variance, {family: fits[at] for family, fits in known.items() if family and at in fits})
            for at, variance in self._variances.fits.items()
        ]
        run = partial(_shape_run, missing, self._series.to_numpy(np.float64), self._schedule)
        parts = context.map(run, runs(items), f"Fitting innovations to {items[0][1].label} residuals")
        for family, pieces in zip(missing, zip(*parts, strict=True), strict=True):
            columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
            columns["at"], fitted = columns["at"].astype(np.int64), np.isfinite(sum(columns.values()))
            columns = {name: values[fitted] for name, values in columns.items()}
            context.store("backtest-shape", self._key(family), {"fits": pd.DataFrame(columns)})
            self._done[family] = _restored(family, columns)

    def jointly(self, context: Context, family: type[Family]) -> tuple[dict[int, VarianceModel], dict[int, Family]]:
        """The variance and the shape by joint maximum likelihood, by position. Raises as `of` does."""
        shapes, variances = self.of(context.part(0, 0.2), family), self._variances.fits
        if not fields(family):
            return variances, shapes
        items = [(at, variances[at], shape) for at, shape in shapes.items()]

        def compute() -> dict[str, pd.DataFrame]:
            run = partial(_joint_run, self._series.to_numpy(np.float64), self._schedule)
            parts = [items[first : first + _JOINT_RUN] for first in range(0, len(items), _JOINT_RUN)]
            doing = f"Fitting {items[0][1].label} and {family.label} jointly"
            found = [each for part in context.part(0.2, 1).map(run, parts, doing) for each in part]
            if not found or found[0][0] != items[0][0]:
                raise EstimationError("it has no joint fit in its first window")
            return {
                "variances": pd.DataFrame([vars(variance) | {"at": at} for at, variance, _ in found]),
                "shapes": pd.DataFrame([shape.parameters | {"at": at} for at, _, shape in found]),
            }

        tables = context.cached("backtest-joint", [*self._inputs, family.label], compute)
        return _restored(type(items[0][1]), tables["variances"]), _restored(family, tables["shapes"])

    def _key(self, family: type[Family]) -> list[Any]:
        return [*self._inputs, next(name for name, entry in DISTRIBUTIONS.items() if entry is family)]


def _lineage(family: type[Family] | None) -> list[type[Family]]:
    """A family after all those that it nests, without any that has nothing to fit."""
    return [*_lineage(family.nests), family] if family and fields(family) else []


def in_force(positions: Sequence[int], origins: Integers) -> list[tuple[int, Integers]]:
    """Each fit's position with the origins that it serves: those up to the next fit that succeeded."""
    groups = np.split(origins, np.searchsorted(origins, positions[1:]))
    return [(position, group) for position, group in zip(positions, groups, strict=True) if group.size]
