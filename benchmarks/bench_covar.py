"""CoVaR: the quantile regression against its peers, exact tables against simulation, and the sampler's variance."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import RELEASE, ROOT, Finding, at_most, command_seconds, faster, named, released_tree, timed
from core.covar.first_passage.catalogue import MODELS
from core.covar.first_passage.cells import Cell
from core.covar.first_passage.parameters import set_up
from core.covar.first_passage.settings import PassageRequest, thesis_t
from core.covar.first_passage.simulation import simulate
from core.covar.market.regression import QuantileRegression
from core.framework.catalogue import find
from core.framework.context import Context
from core.framework.result import Result
from core.runtime.executor import thread_workers, using
from data.library import open_dataset

_STANDARD_ERROR = 0.002
_TRIAL_PATHS = 20_000
_PRINTED_RATIOS = {0.05: 64, 0.005: 4_000, 0.0005: 22_000}
_RUNS = 1_000


def _run(name: str, **fields: Any) -> Result:
    analysis = find(name)
    return analysis.run(analysis.request.parse(fields), use_cache=False)


def findings() -> Iterator[Finding]:
    yield from _market()
    for label, fields, target in (("normal", {}, 1_000), ("t(8)", thesis_t(8), 100), ("jump", {"model": "jump"}, 100)):
        # Simulation is timed on one core, so the exact method gets one too.
        with using(thread_workers(1)):
            _run("covar-passage", **fields, horizon="30")
            ours = timed(partial(_run, "covar-passage", **fields), 3)
        peer = f"plain simulation at a standard error of {_STANDARD_ERROR} (extrapolated)"
        yield faster(
            f"First-passage table, {label}", ours, peer, _simulation_time(PassageRequest.parse(fields)), target
        )
    yield at_most("First-passage table, normal, uncached", timed(partial(_run, "covar-passage")), 0.2, "s")
    for tail, printed in _PRINTED_RATIOS.items():
        ratio = _run("covar-sampling", tail=tail, samples=128_000, replications=_RUNS).main["variance_ratio"][1]
        # A ratio of two estimated variances is itself uncertain, so it may fall three standard errors short.
        least = printed * np.exp(-3 * np.sqrt(4 / _RUNS))
        what = f"Importance sampling's variance ratio at a tail of {tail}, 128,000 samples, {_RUNS:,} runs"
        yield Finding(what, f"{ratio:,.0f}", f"about {printed:,}: at least {least:,.0f}", bool(ratio >= least))


def _market() -> Iterator[Finding]:
    from statsmodels.regression.quantile_regression import QuantReg

    dataset = open_dataset("demo-banks")
    firm, market = dataset.returns[[dataset.firms[0], dataset.market]].dropna().to_numpy().T
    _run("covar", data="demo-banks")
    ours = timed(lambda: QuantileRegression(firm[:, None], market, 0.05))
    theirs = timed(lambda: QuantReg(market, np.column_stack([np.ones(firm.size), firm])).fit(0.05))
    yield faster(f"One quantile regression on {firm.size:,} days", ours, named("statsmodels"), theirs, 1)
    whole = timed(partial(_run, "covar", data="demo-banks"), 3)
    yield at_most("CoVaR league table of demo-banks with 200 bootstrap draws, uncached", whole, 1, "s")
    yield _network()


def _network() -> Finding:
    generator = np.random.default_rng(0)
    market = 0.01 * generator.standard_t(4, (4_500, 1))
    firms = market * generator.uniform(0.5, 1.5, 100) + 0.01 * generator.standard_t(4, (4_500, 100))
    returns = pd.DataFrame(np.hstack([market, firms]), pd.bdate_range("2000-01-03", periods=4_500))
    with tempfile.TemporaryDirectory() as folder, released_tree() as release:
        file = Path(folder, "returns.csv")
        returns.rename(columns=lambda n: f"F{n}" if n else "SP500").to_csv(
            file, index_label="date", float_format="%.6f"
        )
        command = ["covar-network", "--data", str(file), "--data-values", "log", "--format", "csv"]
        ours = sorted(command_seconds(ROOT, *command) for _ in range(3))[1]
        theirs = command_seconds(release, *command)
    what = "`covar-network` of 100 firms on 4,500 days: whole commands from an empty cache"
    return faster(f"{what}, both on {os.cpu_count()} cores", ours, f"release {RELEASE}", theirs, 5)


def _simulation_time(request: PassageRequest) -> float:
    """Seconds for the thesis's 130 cells, each simulated on its own until it has the standard error.

    The compiled simulation draws only the firm's days, and the system's loss once a path. Sorting is not counted.
    """
    setup, rng = set_up(request, Context()), np.random.default_rng(1)
    grid = setup.grid(request)
    cells = MODELS[request.model].solve(setup.model, grid, Context())
    simulate(setup.model, (1,), 1, rng)
    path_time = {
        horizon: timed(partial(simulate, setup.model, (horizon,), _TRIAL_PATHS, rng), 3) / _TRIAL_PATHS
        for horizon in grid.horizons
    }
    printed = [key for key in cells if not (key[1] == 3 and key[0] <= 60)]
    return sum(path_time[key[0]] * _paths_needed(cells[key], grid.tail) for key in printed)


def _paths_needed(cell: Cell, tail: float) -> float:
    """A quantile of n crossing paths has the variance tail (1 - tail) / (n density^2)."""
    assert cell.law is not None
    density = cell.law.density(np.array([cell.values["covar"]]))[0]
    return float(tail * (1 - tail) / (density * _STANDARD_ERROR) ** 2 / float(cell.values["hit_probability"]))
