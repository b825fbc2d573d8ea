"""An analysis: a named function from a request to a result, run through the cache."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar, cast

from core.framework.annotation import annotated
from core.framework.arguments import Call
from core.framework.context import Context
from core.framework.invocations import as_command
from core.framework.request import Request
from core.framework.result import Provenance, Result
from core.framework.selection import selected
from core.framework.serialisation import deserialise_result, serialise_result
from core.runtime.cache import cache_key, code_version, disk_cache, remember
from core.runtime.jobs import Task
from core.runtime.progress import ProgressCallback, no_progress
from data.dataset import Dataset
from data.library import open_dataset, reading_flags

R = TypeVar("R", bound=Request)


@dataclass(frozen=True)
class Analysis(Generic[R]):
    """`warm_up` lists cheap settings that between them call every kernel, so that set-up can compile them all.

    `preview` gives the changes that make a slow request quick, such as leaving out its bootstrap. A page that is still
    empty shows that result until the whole one replaces it, so it must be true by itself.
    """

    name: str
    description: str
    request: type[R]
    compute: Callable[[R, Context], Result]
    warm_up: Sequence[Mapping[str, object]] = ()
    preview: Callable[[R], Mapping[str, object]] | None = None

    def run(
        self,
        request: R,
        dataset: Dataset | None = None,
        *,
        report: ProgressCallback = no_progress,
        use_cache: bool = True,
    ) -> Result:
        """The result, from the cache if it is there. A `dataset` stands in for the one that the request names."""
        if dataset is not None and "data" in request.fields():
            request = request.replace(data=dataset.name)
        dataset = dataset or _named_dataset(request)

        def compute() -> bytes:
            used = dataset and selected(dataset, request)
            result = self.compute(request, Context(used, report, use_cache, dataset))
            simulated = result.simulated or (dataset is not None and dataset.simulated)
            result = replace(result, simulated=simulated, provenance=self._provenance(request, dataset))
            return serialise_result(annotated(result, request, used) if used else result)

        # Fresh results are read back too, so that they cannot differ from cached ones.
        key = self._key(request, dataset)
        return deserialise_result(remember(key, compute, lambda: report(0, "")) if use_cache else compute())

    def call(self, call: Call, use_cache: bool = True) -> Result:
        """The same run for a Python caller. The result also says how the caller's files or frames were read."""
        result = self.run(cast(R, call.request), call.dataset, use_cache=use_cache)
        return replace(result, warnings=(*call.warnings, *result.warnings), notes=(*result.notes, *call.notes))

    def within(self, context: Context, request: R) -> Result:
        """The same run as a step of another analysis, on its dataset and with its progress."""
        return self.run(request, context.whole or context.source, report=context.report, use_cache=context.use_cache)

    def task(self, request: R) -> Task[Result]:
        """The same run as a background job."""
        dataset = _named_dataset(request)
        key = self._key(request, dataset)

        def load() -> Result | None:
            stored = disk_cache().get(key)
            return None if stored is None else deserialise_result(stored)

        return Task(key, load, lambda report: self.run(request, dataset, report=report))

    def _key(self, request: R, dataset: Dataset | None) -> str:
        origin = dataset and [dataset.content_hash, dataset.source, reading_flags(dataset.name)]
        return cache_key(self.name, request.to_text(everything=True), origin)

    def _provenance(self, request: R, dataset: Dataset | None) -> Provenance:
        return Provenance(
            analysis=self.name,
            parameters=request.to_text(everything=True),
            command=as_command(self.name, request, reading_flags(dataset.name) if dataset else {}),
            dataset=dataset.name if dataset else "",
            source=dataset.source if dataset else "",
            data_hash=dataset.content_hash if dataset else "",
            code_version=code_version(),
            computed_at=dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M:%S UTC"),
        )


def first_with(name: str, *quick: str) -> Callable[[Request], Mapping[str, object]]:
    """A `preview` that keeps only the `quick` ones among the choices of the field `name`, if any of them is chosen."""

    def preview(request: Request) -> Mapping[str, object]:
        kept = tuple(each for each in getattr(request, name) if each in quick)
        return {name: kept} if kept else {}

    return preview


def dataset_of(request: Request) -> Dataset | None:
    """The dataset that a request is answered from: the one that it names, on trading days, with its chosen firms."""
    dataset = _named_dataset(request)
    return dataset and selected(dataset, request)


def _named_dataset(request: Request) -> Dataset | None:
    """The dataset that a request's `data` field names, unless its `when` rule says that it is not in use."""
    view = request.fields().get("data")
    name = getattr(request, "data", None)
    return open_dataset(name) if view and name and request.uses("data") else None
