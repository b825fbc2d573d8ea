"""The exact method for any model.

Let u_t(d) = E[exp(i theta W_t); the firm, starting d below the barrier, has crossed by day t]. Its first day either
crosses, after which the system runs free, or leaves it at another distance with a day less to go:

    u_t(d) = E[exp(i theta Y); X >= d] phi_Y(theta)^(t - 1) + E[exp(i theta Y) u_(t-1)(d - X); X < d].

That is one convolution a day for each frequency, and it serves every barrier and horizon. The transform is smooth, so
it is computed at a few dozen frequencies, chosen as they are needed, and interpolated.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline, make_interp_spline

from core.arrays import Floats
from core.context import Context
from core.covar.passage.cells import Cell, Grid, Key
from core.covar.passage.laws import FourierLaw
from core.covar.passage.models import Complexes, Model
from core.covar.quadrature import half_line_weights, interpolation_matrix
from core.estimation import EstimationError
from core.request import limit_work

LEAST_PROBABILITY = 1e-11
"""Rounding in the convolutions is about 1e-16, so rarer crossings would not be accurate."""

_MOST_WORK, _MOST_IN_ONE, _MOST_POINTS = 4e7, 4e6, 20_000
_BAND = 8
_ROUNDS = 5


@dataclass(frozen=True)
class _Part:
    """One correlation, and horizons alike enough to share a mesh and a set of frequencies."""

    model: Model
    grid: Grid

    @property
    def correlation(self) -> float:
        return self.grid.correlations[0]

    def frequency_range(self) -> tuple[float, float]:
        """From where every cell's transform is still 1 to where none has anything left."""
        model, grid = self.model, self.grid
        widest = model.system.volatility * (grid.horizons[-1] + grid.barriers[-1] / model.firm.diffusion)
        trials = np.geomspace(1e-2, 1e6, 200) / model.system.volatility
        alive = np.abs(model.own_transform(trials, self.correlation)) ** grid.horizons[0] > 1e-7
        return 1e-3 / widest, 1.1 * trials[alive][-1]

    def mesh(self, fineness: float) -> tuple[float, int]:
        """The step and number of the distances d. A path that strays past the last hardly ever returns in time."""
        model, barrier, days = self.model, self.grid.barriers[-1], self.grid.horizons[-1]
        turning = abs(model.slope(self.correlation)) * self.frequency_range()[1]
        step = 1 / (fineness * max(2 / model.core_width, 0.8 * turning))
        scales = np.geomspace(0.1, 1e4, 120)
        spread = model.firm.volatility * scales[np.argmax(model.spread_transform(1 / scales) ** days > np.exp(-0.5))]
        excursion = (np.hypot(barrier, (3 + 1.5 * fineness) * spread) - barrier) / 2
        depth = barrier + max(excursion, 2 * fineness * spread * (not model.can_tilt)) + 6 * model.firm.volatility
        return step, int((depth + 8 * model.firm.jumps.down_size + abs(model.firm.drift)) / step) + 8


def solve_by_transform(model: Model, grid: Grid, context: Context) -> dict[Key, Cell]:
    bands: list[tuple[int, ...]] = []
    for horizon in grid.horizons:
        joins = bool(bands) and horizon <= _BAND * bands[-1][0]
        bands.append((*bands.pop(), horizon) if joins else (horizon,))
    parts = [
        _Part(model, replace(grid, horizons=band, correlations=(correlation,)))
        for band in bands
        for correlation in grid.correlations
    ]
    points = [part.mesh(1.5)[1] for part in parts]
    sizes = [count * part.grid.horizons[-1] for count, part in zip(points, parts, strict=True)]
    limit_work(max(points), _MOST_POINTS, "the grid (finer for a small diffusion or a correlation near 1)", "barrier")
    limit_work(max(sizes), _MOST_IN_ONE, "grid points x days", "horizon")
    limit_work(sum(sizes), _MOST_WORK, "correlations x grid points x days", "correlation")
    return {key: cell for solved in context.map(_solve, parts, "Solving") for key, cell in solved.items()}


def _solve(part: _Part) -> dict[Key, Cell]:
    grid = part.grid
    by_day = _transforms(part, np.zeros(1), 1.5, tuple(range(1, grid.horizons[-1] + 1)))[0].real
    probabilities = by_day[np.array(grid.horizons) - 1].ravel()
    usable = np.flatnonzero(probabilities >= LEAST_PROBABILITY)
    lost = Cell({}, f"the chance of a crossing is below {LEAST_PROBABILITY:g}, past this model's exact method")
    cells = dict.fromkeys(grid.keys, lost)
    if usable.size == 0:
        return cells
    # The two solutions share neither their mesh nor their frequencies, so their gap measures both errors.
    coarse = _adapt(part, usable, np.maximum(2e-4 * grid.tail, 1e-14 / probabilities[usable]))
    logs = np.concatenate([coarse.logs[:1], (coarse.logs[1:] + coarse.logs[:-1]) / 2, coarse.logs[-1:]])
    fine = _Spectra.of(logs, _conditional(part, logs, 1.5, usable))
    for place, rough, law in zip(usable, coarse.laws(), fine.laws(), strict=True):
        key, probability = grid.keys[place], min(1.0, probabilities[place])
        try:
            covar = law.quantile(grid.tail)
            values = {"covar": covar, "hit_probability": probability, "error": abs(covar - rough.quantile(grid.tail))}
        except EstimationError as error:
            cells[key] = Cell({"hit_probability": probability}, str(error))
        else:
            hits = np.maximum(by_day[: key[0], grid.barriers.index(key[1])], 0) / probabilities[place]
            cells[key] = Cell(values, law=law, hit_by_day=hits)
    return cells


def _transforms(part: _Part, frequencies: Floats, fineness: float, days: tuple[int, ...]) -> Complexes:
    """u at each barrier, of shape (frequencies, days, barriers)."""
    step, points = part.mesh(fineness)
    density, crossing = part.model.day(frequencies, part.correlation, step, points)
    length = fft.next_fast_len(2 * points - 1)
    spectrum = fft.fft(np.roll(np.pad(density, ((0, 0), (0, length - density.shape[1]))), 1 - points, axis=1))
    weights, free = half_line_weights(points, step), part.model.system_transform(frequencies)[:, None]
    reader = interpolation_matrix(points, step, np.array(part.grid.barriers))
    read = np.flatnonzero(reader.any(axis=1))
    crossed, padded, wanted, found = crossing, np.zeros_like(spectrum), set(days), []
    for day in range(1, days[-1] + 1):
        if day > 1:
            np.multiply(crossed, weights, out=padded[:, :points])
            product = fft.fft(padded)
            product *= spectrum
            crossing = crossing * free
            crossed = fft.ifft(product, overwrite_x=True)[:, :points] + crossing
        if day in wanted:
            found.append(crossed[:, read])
    return np.einsum("dfp,pb->fdb", np.array(found), reader[read])


def _conditional(part: _Part, logs: Floats, fineness: float, usable: np.ndarray) -> Complexes:
    """The characteristic functions given a crossing, of shape (frequencies, usable cells)."""
    frequencies = np.append(0, np.exp(logs))
    # A few frequencies at a time stay in the processor's cache.
    batches = np.array_split(frequencies, 1 + frequencies.size * part.mesh(fineness)[1] // 20_000)
    joint = np.concatenate([_transforms(part, batch, fineness, part.grid.horizons) for batch in batches if batch.size])
    joint = joint.reshape(frequencies.size, -1)[:, usable]
    return joint[1:] / joint[0].real


@dataclass(frozen=True)
class _Spectra:
    """Characteristic functions at rising log frequencies, of each loss less its centre so that they hardly turn."""

    logs: Floats
    centred: Complexes
    centres: Floats

    @classmethod
    def of(cls, logs: Floats, values: Complexes) -> "_Spectra":
        frequencies, centres, strong = np.exp(logs), np.zeros(values.shape[1]), np.full(values.shape[1], True)
        for frequency, row in zip(frequencies, values, strict=True):
            strong &= np.abs(row) > 0.05
            centres += strong * np.angle(row * np.exp(-1j * frequency * centres)) / frequency
        return cls(logs, values * np.exp(-1j * np.outer(frequencies, centres)), centres)

    def spline(self, degree: int = 7) -> BSpline:
        return make_interp_spline(self.logs, self.centred, k=degree)

    def laws(self) -> list[FourierLaw]:
        spline, frequencies, laws = self.spline(), np.exp(self.logs), []
        for column, sizes in enumerate(np.abs(self.centred).T):
            own = BSpline.construct_fast(spline.t, np.ascontiguousarray(spline.c[:, column]), spline.k)
            top = frequencies[min(np.flatnonzero(sizes > 1e-7)[-1] + 1, sizes.size - 1)]
            width = 1 / frequencies[np.argmax(sizes < 0.7)]
            laws.append(FourierLaw(partial(_read, own, frequencies[0]), self.centres[column], width, top))
        return laws


def _read(spline: BSpline, lowest: float, frequencies: Floats) -> Complexes:
    """Below the lowest frequency, the transform runs straight to 1."""
    return 1 + (spline(np.log(np.maximum(frequencies, lowest))) - 1) * np.minimum(frequencies / lowest, 1)


def _adapt(part: _Part, usable: np.ndarray, tolerances: Floats) -> _Spectra:
    """Add frequencies wherever splines of two degrees disagree."""
    low, high = np.log(part.frequency_range())
    logs = high - (high - low) * np.linspace(1, 0, max(12, int(1.6 * (high - low)))) ** 1.4
    values = _conditional(part, logs, 1, usable)
    for _ in range(_ROUNDS):
        spectra, middles = _Spectra.of(logs, values), (logs[1:] + logs[:-1]) / 2
        gaps = np.abs(spectra.spline(7)(middles) - spectra.spline(5)(middles))
        rough = (gaps > tolerances).any(axis=1)
        if not rough.any():
            break
        order = np.argsort(np.append(logs, middles[rough]))
        values = np.concatenate([values, _conditional(part, middles[rough], 1, usable)])[order]
        logs = np.append(logs, middles[rough])[order]
    return _Spectra.of(logs, values)
