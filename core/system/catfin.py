"""CATFIN (Allen, Bali and Tang 2012): the 1% VaR across firms of a month's returns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaln

from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from data.errors import InputError

FEWEST_RETURNS = 50
_ENOUGH_RETURNS = 400
_TAIL, _PARETO_TAIL = 0.01, 0.1
_SHAPES = (0.4, 5.0)
_GRID = np.linspace(-1, 1, 7)


def catfin(returns: ArrayLike) -> float:
    """The mean of three estimates of the 1% VaR of `returns`, as a positive loss (Allen, Bali and Tang 2012).

    `returns` holds at least 50 simple returns of firms over a month. The estimates are those of `catfin_estimates`.
    """
    return float(np.mean(catfin_estimates(returns)))


def catfin_estimates(returns: ArrayLike) -> tuple[float, float, float]:
    """The 1% VaR of at least 50 simple `returns` in three ways, each capped at a loss of everything.

    They are a generalised Pareto tail on the worst tenth, a skewed generalised error distribution, both by maximum
    likelihood, and the sample's own quantile.
    """
    sample = as_floats(returns, "returns", least=FEWEST_RETURNS)
    if not np.ptp(sample):
        raise InputError("returns must vary.")
    pareto, skewed, empirical = stacked_estimates(sample[None])[0].tolist()
    return pareto, skewed, empirical


def stacked_estimates(samples: Floats) -> Floats:
    """`catfin_estimates` (dates, 3) of each row of `samples` (dates, returns), which must vary."""
    samples = np.sort(samples, axis=1)
    estimates = _pareto_var(samples), _skewed_ged_var(samples), -np.quantile(samples, _TAIL, axis=1)
    return np.minimum(np.column_stack(estimates), 1.0)


def monthly_returns(window: Floats, month: int) -> Floats:
    """The firms' simple returns over the last `month` rows of a window of log returns (days, firms).

    The paper has a thousand firms. With under 400, the months that end on the latest dates are pooled, up to a month of
    them, so that the 1% tail is not wholly a guess.
    """
    ends = min(-(-_ENOUGH_RETURNS // window.shape[1]), month, len(window) - month + 1)
    levels = np.cumsum(np.vstack([np.zeros(window.shape[1]), window[-(month + ends - 1) :]]), axis=0)
    return np.expm1(levels[month:] - levels[:-month]).ravel()


def _pareto_var(samples: Floats) -> Floats:
    """Given the ratio of shape to scale, the best shape has a closed form (Grimshaw 1993). It is kept within +-1."""
    count = int(_PARETO_TAIL * samples.shape[1])
    threshold = samples[:, count]
    excesses = threshold[:, None] - samples[:, :count]
    flat = excesses[:, 0] == 0
    excesses[flat] = 1.0  # Any figures will do: such a tail ends at its threshold.

    def fitted(points: Floats) -> tuple[Floats, Floats]:
        ratio = np.expm1(np.where(points == 0, 1e-9, points)) / excesses[:, :1]
        shape = np.log1p(ratio[..., None] * excesses[:, None]).mean(axis=-1)
        return shape, shape / ratio

    def log_likelihood(points: Floats) -> Floats:
        shape, scale = fitted(points)
        return np.where(np.abs(shape) < 1, -np.log(scale) - shape, -np.inf)

    coarse = np.linspace(-12, 12, 49)
    (best,) = _zoom(log_likelihood, [coarse[log_likelihood(coarse).argmax(axis=1)]], [0.5], rounds=8)
    shape, scale = (each[:, 0] for each in fitted(best[:, None]))
    return np.where(flat, 0, scale * np.expm1(shape * np.log(count / samples.shape[1] / _TAIL)) / shape) - threshold


def _skewed_ged_var(samples: Floats) -> Floats:
    """The density falls as exp(-(distance from the mode / scale)^shape), with a scale for each side.

    Given the mode and the shape, the best scales have a closed form. The mode is kept between the deciles.
    """
    low, high = np.quantile(samples, [0.1, 0.9], axis=1, keepdims=True)

    def fitted(places: Floats, log_shapes: Floats) -> list[Floats]:
        """The mode, shape and scales, each of shape (dates, places, shapes)."""
        modes, shapes = low + (high - low) * places.clip(0, 1), np.exp(log_shapes).clip(*_SHAPES)
        gaps = samples[:, None] - modes[..., None]
        powers = shapes[:, None, :, None] * np.log(np.maximum(np.abs(gaps), 1e-300))[:, :, None]
        sides = np.stack([gaps < 0, gaps > 0], axis=-2).astype(np.float64)
        sums, shape = np.exp(powers, out=powers) @ sides.mT, shapes[:, None]
        left, right = ((sums[..., side] / samples.shape[1]) ** (1 / (shape + 1)) for side in (0, 1))
        common = (shape * (left + right)) ** (1 / shape)
        return [modes[..., None], shape, left * common, right * common]

    def log_likelihood(places: Floats, log_shapes: Floats) -> Floats:
        _, shape, left, right = fitted(places, log_shapes)
        return -np.log(left + right) - gammaln(1 + 1 / shape) - 1 / shape

    best = _zoom(log_likelihood, [np.full(len(samples), start) for start in (0.5, 0.35)], [0.5, 1.26], rounds=6)
    mode, shape, left, right = (each.ravel() for each in fitted(*(each[:, None] for each in best)))
    beyond = np.divide(_TAIL * (left + right), left, out=np.ones_like(left), where=left > 0).clip(max=1.0)
    return np.asarray(left * gammainccinv(1 / shape, beyond) ** (1 / shape) - mode)


def _zoom(objective: Callable[..., Floats], centres: list[Floats], reach: list[float], rounds: int) -> list[Floats]:
    """Each date's highest point of ever finer grids. A cusp at every observation would stop a search by derivatives.

    `objective` takes each axis as (dates, points), and gives (dates, points, points, ...).
    """
    for _ in range(rounds):
        axes = [middle[:, None] + width * _GRID for middle, width in zip(centres, reach, strict=True)]
        values = objective(*axes)
        best = np.unravel_index(values.reshape(len(values), -1).argmax(axis=1), values.shape[1:])
        centres = [axis[np.arange(len(axis)), at] for axis, at in zip(axes, best, strict=True)]
        reach = [0.4 * width for width in reach]
    return centres
