"""Plain simulation against importance sampling, by the depth of the crisis (the form of Han's 2017 table 2)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.framework.context import Context
from core.framework.request import limit_work
from core.framework.result import Column, Result
from core.srisk.estimate import MIN_EFFECTIVE_PATHS, crisis_losses, crisis_probability
from core.srisk.lessons.request import LessonRequest
from core.srisk.measures import Scenario
from core.srisk.stochastic.closed_form import constant_volatility
from core.srisk.stochastic.processes import Heston, Jacobi
from core.srisk.stochastic.simulation import simulate_crises
from core.srisk.stochastic.tilts import exponential_tilt, frozen_tilt, no_tilt
from data.errors import InputError

_SAMPLERS = {"plain": no_tilt, "frozen": frozen_tilt, "importance": exponential_tilt}
_STREAMS = 1_000  # more than rows x samplers
_NO_CAP = 1e100  # The closed form has no gain cap.
_COLUMNS = {
    "model": Column("Volatility", labels={"constant": "Constant", "stochastic": "Stochastic"}),
    "decline": Column("Decline", "percent", 1),
    "variance_ratio": Column(
        "Variance ratio", "general", 3, help="Plain variance of the probability over that of importance sampling."
    ),
    "frozen_ratio": Column(
        "Ratio, frozen", "general", 3, help="The same for the paper's sampler, which freezes the volatility."
    ),
} | {
    f"{sampler}_{name}": replace(column, label=f"{label} {column.label}", detail=sampler == "frozen")
    for sampler, label in (("plain", "Plain"), ("frozen", "Frozen"), ("importance", "IS"), ("exact", "Exact"))
    for name, column in {
        "probability": Column("chance", "general", 4),
        "probability_se": Column("chance s.e.", "general", 2),
        "lrmes": Column("LRMES", "percent", 2),
        "lrmes_se": Column("LRMES s.e.", "percent", 2),
    }.items()
}


def sampling_lesson(request: LessonRequest, context: Context) -> Result:
    declines = sorted(set(request.declines))
    limit_work(request.paths * request.horizon * len(declines), 5e8, "paths x days x declines", "paths")
    market, firm, link = request.market, request.firm, request.link
    models = {
        "constant": (_still(market), _still(firm), replace(link, mean=link.correlation, beta=0)),
        "stochastic": (market, firm, link),
    }
    cases = [(name, decline) for name in models for decline in declines]
    rows = []
    for place, (name, decline) in enumerate(cases):
        scenario = Scenario(request.horizon, decline, request.crisis == "any-time")
        stage = context.part(place / len(cases), (place + 1) / len(cases))
        # Every row and sampler has draws of its own, or one unlucky sample would look like a bias in all of them.
        row = _compare(*models[name], scenario, request.paths, _STREAMS * request.seed + len(_SAMPLERS) * place, stage)
        if name == "constant":
            row["exact_probability"], row["exact_lrmes"] = constant_volatility(market, firm, link.correlation, scenario)
        rows.append({"model": name, "decline": decline} | row)
    table = pd.DataFrame(rows)
    return Result(
        tables={"sampling": table},
        summary=_summary(request, table[table["model"] == "stochastic"]),
        columns=_COLUMNS,
        notes=(
            "The constant model holds both variances and the correlation at their first day's values.",
            f"LRMES and a variance ratio are blank where the paths are worth fewer than {MIN_EFFECTIVE_PATHS} crises.",
            "A ratio takes plain simulation's variance as p (1 - p) / paths, with p from importance sampling, so it is "
            "known even where plain simulation sees no crisis.",
        ),
        simulated=True,
    )


def _still(model: Heston) -> Heston:
    return replace(model, theta=model.variance, xi=0)


def _compare(
    market: Heston, firm: Heston, link: Jacobi, scenario: Scenario, paths: int, seed: int, context: Context
) -> dict[str, Any]:
    row = {}
    for place, (name, tilt) in enumerate(_SAMPLERS.items()):
        stage = context.part(place / len(_SAMPLERS), (place + 1) / len(_SAMPLERS))
        tallies = simulate_crises(market, [(firm, link)], scenario, paths, seed + place, _NO_CAP, stage, tilt)
        row[f"{name}_probability"], row[f"{name}_probability_se"] = crisis_probability(tallies)
        try:
            losses = crisis_losses(tallies)
            row[f"{name}_lrmes"], row[f"{name}_lrmes_se"] = losses.lrmes[0], float(np.linalg.norm(losses.errors))
        except InputError:
            row[f"{name}_lrmes"] = row[f"{name}_lrmes_se"] = np.nan
    chance = row["importance_probability"]
    for ratio, name in (("variance_ratio", "importance"), ("frozen_ratio", "frozen")):
        variance = paths * row[f"{name}_probability_se"] ** 2
        known = variance > 0 and not np.isnan(row[f"{name}_lrmes"])
        row[ratio] = chance * (1 - chance) / variance if known else np.nan
    return row


def _summary(request: LessonRequest, rows: pd.DataFrame) -> str:
    known = rows.dropna(subset="variance_ratio")
    if known.empty:
        return "These crises are too rare or too certain in this model for the samplers to be compared."
    row = known.iloc[-1]
    hits = round(row["plain_probability"] * request.paths)
    return (
        f"A {100 * row['decline']:g}% fall has a chance of {row['importance_probability']:.2g} under stochastic "
        f"volatility: plain simulation sees it on {hits:,} of {request.paths:,} paths, and would need about "
        f"{float(f'{row.variance_ratio:.2g}'):,.10g} times as many to match importance sampling."
    )
