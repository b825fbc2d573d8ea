"""The address behind a comparison's CSV and Excel links."""

import io
import uuid

import flask

from components.pin import Pin, without_pin
from core.framework import catalogue, exports
from core.framework.analysis import dataset_of
from core.framework.comparison import as_result, changed_settings, join
from core.framework.result import Result
from core.runtime import jobs
from data.errors import InputError

_PATIENCE_SECONDS = 10.0

comparison_route = flask.Blueprint("comparison", __name__)


@comparison_route.get("/export/<name>/pinned/comparison.<any(csv, xlsx):kind>")
def export_comparison(name: str, kind: str) -> flask.Response:
    """The query holds the current and the pinned fields of the analysis, as on its page."""
    state = flask.request.args.to_dict()
    try:
        analysis, pin = catalogue.find(name), Pin.read(state)
        if pin is None:
            raise InputError("Nothing is pinned, so there is nothing to compare.")
        requests = [analysis.request.parse(fields) for fields in (pin.fields, without_pin(state))]
        pinned, current = (jobs.watch(analysis.task(each), uuid.uuid4().hex, _PATIENCE_SECONDS) for each in requests)
        if not (isinstance(pinned, Result) and isinstance(current, Result)):
            waiting = "Still computing both views. The download starts when they are ready."
            return flask.Response(waiting, 202, {"Refresh": "2"}, mimetype="text/plain")
        settings = changed_settings(requests, (pinned, current), [dataset_of(each) for each in requests])
        result = as_result(pinned, current, join(pinned, current, pin.table, pin.shown), settings)
    except InputError as error:
        return flask.Response(error.message, 400, mimetype="text/plain")
    content = exports.as_annotated_csv(result) if kind == "csv" else exports.as_workbook(result)
    filename = f"{name}-comparison{'-simulated' * result.simulated}.{kind}"
    mimetype = "text/csv" if kind == "csv" else "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    return flask.send_file(io.BytesIO(content), mimetype, as_attachment=True, download_name=filename)
