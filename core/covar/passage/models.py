"""The laws of one day's losses (X of the firm, Y of the system), each with what the three methods ask of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import erfc, loggamma, wofz

from core.arrays import Floats
from core.covar.passage.path_kernels import NORMAL_DAYS, STABLE_DAYS, STUDENT_DAYS
from core.covar.quadrature import MARGIN, integrals_above

Complexes = np.ndarray


@dataclass(frozen=True)
class Jumps:
    """Kou's jumps in a loss: how many a day raise and lower it, and their mean sizes."""

    up_rate: float = 0.0
    up_size: float = 0.0
    down_rate: float = 0.0
    down_size: float = 0.0

    def cumulant(self, order: int) -> float:
        factorial = float(np.prod(np.arange(1, order + 1)))
        return factorial * (self.up_rate * self.up_size**order + self.down_rate * (-self.down_size) ** order)

    def exponent(self, power: Complexes | float) -> Complexes:
        """log E[exp(power x one day's jumps)]."""
        up, down = np.multiply(power, self.up_size), np.multiply(power, self.down_size)
        return self.up_rate * up / (1 - up) - self.down_rate * down / (1 + down)

    def tilted(self, tilt: float) -> "Jumps":
        up, down = 1 - tilt * self.up_size, 1 + tilt * self.down_size
        return Jumps(self.up_rate / up, self.up_size / up, self.down_rate / down, self.down_size / down)


@dataclass(frozen=True)
class Walk:
    """One party's daily loss: its mean, its standard deviation (or stable scale) and the jumps among them."""

    mean: float
    volatility: float
    jumps: Jumps = Jumps()

    @property
    def drift(self) -> float:
        """The mean without the jumps."""
        return self.mean - self.jumps.cumulant(1)

    @property
    def diffusion(self) -> float:
        """The volatility without the jumps."""
        return float(np.sqrt(self.volatility**2 - self.jumps.cumulant(2)))


@dataclass(frozen=True)
class Model:
    """A day is (drift + diffusion x sqrt(V) x a normal + jumps) for each party, with one V and correlated normals."""

    firm: Walk
    system: Walk

    can_tilt: ClassVar[bool] = False
    """Whether the firm's loss has a moment generating function."""

    @property
    def mixing(self) -> tuple[int, float]:
        """The law of V, as the simulation kernel takes it."""
        return NORMAL_DAYS, 0.0

    @property
    def deviation(self) -> float:
        """The standard deviation for a volatility of 1; where there is none, that of the nearest normal."""
        return 1.0

    @property
    def core_width(self) -> float:
        """The finest detail of the firm's daily density, as the standard deviation of a normal with the same."""
        return self.firm.diffusion

    def slope(self, correlation: float) -> float:
        return correlation * self.system.diffusion / self.firm.diffusion

    def spread_transform(self, frequencies: Floats) -> Floats:
        """E[exp(i frequency sqrt(V) x a normal)]."""
        return np.exp(-(frequencies**2) / 2)

    def system_transform(self, frequencies: Floats, days: int | Floats = 1) -> Complexes:
        """E[exp(i frequency W)] of the system's loss W over `days`."""
        system = self.system
        exponent = 1j * frequencies * system.drift + system.jumps.exponent(1j * frequencies)
        return np.exp(days * exponent) * self.spread_transform(frequencies * system.diffusion) ** days

    def own_transform(self, frequencies: Floats, correlation: float) -> Floats:
        """The modulus of the transform of that part of the system's day which the firm's does not explain."""
        own = self.spread_transform(frequencies * self.system.diffusion * np.sqrt(1 - correlation**2))
        return own * np.exp(self.system.jumps.exponent(1j * frequencies).real)

    def day(self, frequencies: Floats, correlation: float, step: float, points: int) -> tuple[Complexes, Complexes]:
        """E[exp(i frequency Y); X in dx] / dx at x = (1 - points, ..., points - 1) x step, and
        E[exp(i frequency Y); X >= x] at x = (0, ..., points - 1) x step; a row for each frequency."""
        raise NotImplementedError


@dataclass(frozen=True)
class JumpDiffusion(Model):
    """Correlated Brownian parts and independent double-exponential jumps."""

    can_tilt: ClassVar[bool] = True

    def day(self, frequencies: Floats, correlation: float, step: float, points: int) -> tuple[Complexes, Complexes]:
        firm, theta = self.firm, frequencies[:, None]
        # The transform's period must outlast the jumps' exponential tails, or they would wrap round.
        tails = 40 * max(firm.jumps.up_size, firm.jumps.down_size) + 12 * firm.volatility + abs(firm.drift)
        half = 2 ** int(np.ceil(np.log2(points + MARGIN + tails / step)))
        omega = 2 * np.pi * np.fft.fftfreq(2 * half, step)
        x, y = omega * firm.diffusion, theta * self.system.diffusion
        exponent = 1j * (omega * firm.drift + theta * self.system.drift) - (x**2 + 2 * correlation * x * y + y**2) / 2
        exponent += firm.jumps.exponent(1j * omega) + self.system.jumps.exponent(1j * theta)
        density = np.fft.fftshift(np.fft.fft(np.exp(exponent)), axes=-1) / (2 * half * step)
        above = integrals_above(density[:, half - MARGIN :], step)
        return density[:, half + 1 - points : half + points], above[:, :points]


@dataclass(frozen=True)
class Normal(JumpDiffusion):
    """No jumps, which opens a quicker exact method."""


@dataclass(frozen=True)
class _Mixture(Model):
    """Summing normals over V keeps a polynomial tail accurate, where a Fourier transform would wrap it round."""

    @cached_property
    def variances(self) -> tuple[Floats, Floats]:
        """A quadrature rule for V: nodes and weights."""
        raise NotImplementedError

    @property
    def core_width(self) -> float:
        frequencies = np.geomspace(1, 1e4, 200)
        return float(
            3 * self.firm.diffusion / frequencies[np.argmax(self.spread_transform(frequencies) < np.exp(-4.5))]
        )

    def spread_transform(self, frequencies: Floats) -> Floats:
        variances, weights = self.variances
        return np.exp(-np.multiply.outer(frequencies**2 / 2, variances)) @ weights

    def day(self, frequencies: Floats, correlation: float, step: float, points: int) -> tuple[Complexes, Complexes]:
        (variances, weights), theta, slope = self.variances, frequencies[:, None], self.slope(correlation)
        spreads = self.firm.diffusion * np.sqrt(variances)
        own = weights * np.exp(-((theta * self.system.diffusion) ** 2) * (1 - correlation**2) * variances / 2)
        x = step * np.arange(1 - points, points + MARGIN) - self.firm.drift
        normals = np.exp(-np.minimum((x / spreads[:, None]) ** 2 / 2, 300)) / (np.sqrt(2 * np.pi) * spreads[:, None])
        density = np.einsum("fv,vx->fx", own, normals) * np.exp(1j * theta * (self.system.drift + slope * x))
        edge, turn = x[2 * points - 2] / spreads, theta * slope * spreads
        beyond = own * np.exp(-(edge**2) / 2 + 1j * (edge * turn + theta * self.system.drift)) / 2
        beyond = (beyond * wofz((turn + 1j * edge) / np.sqrt(2))).sum(axis=1, keepdims=True)
        return density[:, : 2 * points - 1], integrals_above(density[:, points - 1 - MARGIN :], step) + beyond


@dataclass(frozen=True)
class StudentT(_Mixture):
    """V = (df - 2) / chi-squared, so that the volatilities are true standard deviations."""

    df: float

    @property
    def mixing(self) -> tuple[int, float]:
        return STUDENT_DAYS, self.df

    @cached_property
    def variances(self) -> tuple[Floats, Floats]:
        logs = np.arange(-6, 60, min(0.2, 0.6 * np.sqrt(2 / self.df)))
        weights = np.exp(-self.df / 2 * (logs + np.exp(-logs) - 1))
        kept = weights > 1e-28
        return (1 - 2 / self.df) * np.exp(logs[kept]), weights[kept] / weights[kept].sum()


@dataclass(frozen=True)
class Stable(_Mixture):
    """V is twice a positive stable variable of index / 2, so that a volatility is the scale c of Chao's equation (12).

    `skew` is that equation's beta for the system's loss. A skewed pair has no joint law here: it enters only
    `system_transform`, and so only the renewal method.
    """

    index: float
    skew: float = 0.0

    @property
    def mixing(self) -> tuple[int, float]:
        return STABLE_DAYS, self.index

    @property
    def deviation(self) -> float:
        return float(np.sqrt(2))

    @cached_property
    def variances(self) -> tuple[Floats, Floats]:
        # log V has a known transform but no handy density. Normals are smooth in log V, so its high frequencies can go.
        step, points = 0.125, 1024
        t = 2 * np.pi * np.fft.fftfreq(points, step)
        transform = np.exp(loggamma(1 - 2j * t / self.index) - loggamma(1 - 1j * t)) * erfc((np.abs(t) - 18) / 1.3) / 2
        weights, logs = np.fft.fft(transform).real / points, step * np.fft.fftfreq(points, 1 / points)
        kept = (logs > -10) & (logs < 50)
        return 2 * np.exp(logs[kept]), weights[kept]

    def spread_transform(self, frequencies: Floats) -> Floats:
        return np.exp(-(np.abs(frequencies) ** self.index))

    def system_transform(self, frequencies: Floats, days: int | Floats = 1) -> Complexes:
        lean = self.skew * np.tan(np.pi * self.index / 2) * (frequencies * self.system.diffusion) ** self.index
        return super().system_transform(frequencies, days) * np.exp(1j * days * lean)
