"""The measures that a history can hold. A new one is a function of a `Batch` and an entry in `MEASURES`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from core.numerics.arrays import Floats
from core.numerics.estimation import EstimationError
from core.system.catfin import FEWEST_RETURNS, monthly_returns, stacked_estimates
from core.system.default_risk.cds import cds_default_probability
from core.system.default_risk.merton import merton, yearly_volatility
from core.system.default_risk.premium import Debts, premiums
from core.system.fragility import absorption, component_shortfall, turbulence
from core.system.spillover.decomposition import directional, variance_shares
from core.system.spillover.estimate import var_work
from core.system.spillover.granger import garch_filtered, granger_links
from core.system.spillover.var import fit_var, with_lags
from data.dataset import Dataset


@dataclass(frozen=True)
class Batch:
    """Some dates on which the same firms can be measured.

    `windows` has shape (dates, days, firms). `known` holds what the measure `needs`: arrays of shape (dates, firms),
    but (dates,) for `rates` and (dates, days) for `market`.
    """

    windows: Floats
    known: Mapping[str, Floats]
    per_year: float


Figures = tuple[tuple[Floats, ...], Floats | None]
"""A measure's `columns`, each of shape (dates,), and its figures by firm (dates, firms), if it has any."""


@dataclass(frozen=True)
class Measure:
    """`compute` takes a `Batch` and the request's `fields` by name, and nothing else can reach its figures.

    The first of `columns` names the measure. A firm is left out of it on dates when it lacks one of the things that it
    `needs`. `work` is about the multiplications for one date, given the firms, the window and the `fields`.
    """

    label: str
    columns: tuple[str, ...]
    firm_column: str | None
    compute: Callable[..., Figures]
    work: Callable[..., float]
    fields: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    follows_of: bool = False  # whether it is of the series that the field `of` chooses, and not always of returns
    extra_rows: int = 0
    least_firms: int = 2
    batch_cells: int = 80_000  # Few enough for the processor's cache, unless a batch's dates share their draws.

    @property
    def name(self) -> str:
        return self.columns[0]


def _spillover(batch: Batch, lags: int, horizon: int) -> Figures:
    fit = fit_var(with_lags(batch.windows, lags), batch.windows.shape[2])
    with np.errstate(over="ignore", invalid="ignore"):  # An exploding VAR leaves a blank, which the result reports.
        to_others, from_others = directional(variance_shares(fit, horizon))
    return (from_others.mean(axis=1), fit.penalty, fit.unstable().astype(np.float64)), to_others


def _granger(batch: Batch, granger: str, significance: float) -> Figures:
    def filtered(window: Floats) -> Floats:
        try:
            return garch_filtered(window)
        except EstimationError:
            return np.full(window.shape, np.nan)

    tested = np.array([*map(filtered, batch.windows)]) if granger == "garch" else batch.windows
    firms = tested.shape[2]
    leads = granger_links(tested, significance).sum(axis=1) + 0 * tested[:, 0]
    return (leads.sum(axis=1) / (firms * (firms - 1)), leads.sum(axis=1)), leads


def _absorption(batch: Batch) -> Figures:
    ratio, parts = absorption(batch.windows)
    return (ratio,), parts


def _turbulence(batch: Batch) -> Figures:
    distance, parts = turbulence(batch.windows)
    return (distance,), parts


def _catfin(batch: Batch) -> Figures:
    samples = np.array([monthly_returns(window, rows_a_month(batch.per_year)) for window in batch.windows])
    values, usable = np.full(len(samples), np.nan), (np.ptp(samples, axis=1) > 0) & (samples.shape[1] >= FEWEST_RETURNS)
    if usable.any():
        values[usable] = stacked_estimates(samples[usable]).mean(axis=1)
    return (values,), None


def _shortfall(batch: Batch) -> Figures:
    weights = batch.known.get("market_caps", np.ones(batch.windows.shape[::2]))
    parts = np.array([*map(component_shortfall, batch.windows, weights)])
    return (parts.sum(axis=1),), parts


def _distances(batch: Batch, barrier: float) -> Floats:
    known, volatility = batch.known, yearly_volatility(batch.windows, batch.per_year)
    return merton(known["market_caps"], volatility, barrier * known["liabilities"], known["rates"][:, None]).distance


def _distance(batch: Batch, barrier: float) -> Figures:
    distances = _distances(batch, barrier)
    return (np.median(distances, axis=1),), distances


def _premium(batch: Batch, barrier: float, threshold: float, paths: int, seed: int) -> Figures:
    debts = batch.known["liabilities"]
    if "spreads" in batch.known:
        distances = -ndtri(cds_default_probability(batch.known["spreads"], batch.known["rates"][:, None]))
    else:
        distances = _distances(batch, barrier)
    correlations = (np.corrcoef(window.T) for window in batch.windows)
    found = premiums([*map(Debts.of, distances, correlations, debts)], threshold, paths, seed)
    premium, insured = np.array([each.premium for each in found]), debts.sum(axis=1)
    errors, parts = np.array([each.standard_error for each in found]), np.array([each.contributions for each in found])
    return (premium, errors, premium * insured), parts * insured[:, None]


def rows_a_month(per_year: float) -> int:
    return max(1, round(per_year / 12))


def _matrix_work(firms: int, window: int, **_: Any) -> float:
    return 2 * window * firms**2 + 10 * min(firms, window) ** 3 + 300 * window * firms


_ALL = (
    Measure(
        "Total spillover",
        ("total_spillover", "shrinkage", "unstable"),
        "to_others",
        _spillover,
        lambda firms, window, lags, horizon: var_work(firms, window, lags, horizon) + 300 * window * firms,
        ("lags", "horizon"),
        follows_of=True,
    ),
    Measure(
        "Granger share",
        ("granger_share", "granger_links"),
        "granger_out",
        _granger,
        lambda firms, window, granger, **_: window * firms * (2 * firms + (40_000 if granger == "garch" else 300)),
        ("granger", "significance"),
        follows_of=True,
    ),
    Measure("Absorption ratio", ("absorption_ratio",), "absorbed", _absorption, _matrix_work),
    Measure(
        "Turbulence",
        ("turbulence",),
        "turbulence_part",
        _turbulence,
        lambda firms, window: _matrix_work(firms, window) + firms**3,
        extra_rows=1,
    ),
    Measure("CATFIN", ("catfin",), None, _catfin, lambda firms, window: 4e4 * max(firms, 400)),
    Measure(
        "Insurance premium",
        ("insurance_premium", "insurance_premium_se", "insurance_amount"),
        "premium_part",
        _premium,
        lambda firms, window, paths, **_: paths * firms * (firms + 60) + 10 * firms**3,
        ("barrier", "threshold", "paths", "seed"),
        ("liabilities", "spreads", "rates"),
        batch_cells=400_000,
    ),
    Measure(
        "Median distance to default",
        ("median_distance",),
        "distance_to_default",
        _distance,
        lambda firms, window, **_: 300 * window * firms,
        ("barrier",),
        ("market_caps", "liabilities", "rates"),
        least_firms=1,
    ),
    Measure(
        "Expected shortfall",
        ("expected_shortfall",),
        "component_es",
        _shortfall,
        lambda firms, window: 300 * window * firms,
        needs=("market_caps",),
        least_firms=1,
    ),
)
MEASURES = {measure.name: measure for measure in _ALL}


def needs_of(measure: Measure, dataset: Dataset) -> tuple[str, ...]:
    """Without any CDS spreads the premium falls back on Merton's model, and without market caps firms weigh alike."""
    if measure.name == "expected_shortfall" and dataset.market_caps is None:
        return ()
    return tuple("market_caps" if need == "spreads" and dataset.cds_spreads is None else need for need in measure.needs)


def lacking(measure: Measure, dataset: Dataset) -> str:
    """What a measure needs and the dataset has none of, in words; empty if there is nothing."""
    things = {
        "market_caps": ("market caps", dataset.market_caps),
        "liabilities": ("liabilities", dataset.book_liabilities),
        "market": ("market index", dataset.market),
    }
    needs = needs_of(measure, dataset)
    return " or ".join(words for need, (words, held) in things.items() if need in needs and held is None)


def in_sentence(label: str) -> str:
    """A measure's label as it stands within a sentence."""
    if label in ("CATFIN", "Turbulence") or label.startswith(("Total", "Mean")):
        return label if label.isupper() else label[0].lower() + label[1:]
    return f"the {label if label.startswith('Granger') else label.lower()}"
