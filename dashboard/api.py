"""The JSON API under /api/, which docs/drill.md documents. The Drill page posts to it too."""

import time
from typing import Any, TypeVar

import msgspec
from flask import Blueprint, Response, request

from dashboard.drill import starting
from dashboard.drill.cascade import cascade_of, entries_of
from dashboard.drill.debrief import iso_time
from dashboard.drill.forecast import lines_of, models_of, summary_of
from dashboard.drill.posting import Posted, post
from dashboard.library import Library
from dashboard.pages.query import Query, link
from dashboard.store.database import NotFoundError
from dashboard.store.drills import Drill
from dashboard.web import as_json
from engine.errors import SettingError

Body = TypeVar("Body")


def api_routes(library: Library) -> Blueprint:
    """The JSON routes under /api by which a feed runs a drill; docs/drill.md lists them."""
    routes, drills = Blueprint("api", __name__, url_prefix="/api"), library.store.drills

    @routes.get("/sources")
    def sources() -> Response:
        return as_json([{"id": key, "name": name} for key, name in library.sources().items()])

    @routes.get("/drills")
    def list_drills() -> Response:
        return as_json(
            [{"id": d.id, "name": d.name, "created": iso_time(d.created)} for d in drills.all()]
        )

    @routes.post("/drills")
    def create_drill() -> Response:
        return as_json(_state(library, starting.start(library, _body(starting.Request))), 201)

    @routes.get("/drills/<drill_id>")
    def read_drill(drill_id: str) -> Response:
        query, drill = Query(request.query_string.decode(errors="replace")), drills.get(drill_id)
        p_conf = query.number("p_conf", "`p_conf`", 0.5, 0.9999, None)
        reserve = query.number("reserve", "`reserve`", 0, 1e9, None)
        if query.complaints:
            raise SettingError(query.complaints[0].replace(", and was ignored", ""))
        return as_json(_state(library, drill, p_conf, reserve))

    @routes.get("/drills/<drill_id>/lines")
    def list_lines(drill_id: str) -> Response:
        return as_json(lines_of(drills.get(drill_id)))

    @routes.get("/drills/<drill_id>/events")
    def list_events(drill_id: str) -> Response:
        events = drills.events(drills.get(drill_id).id)
        return as_json(
            [
                msgspec.to_builtins(e)
                | {"time": iso_time(e.time), "received": iso_time(e.received)}
                for e in events
            ]
        )

    @routes.post("/drills/<drill_id>/events")
    def post_events(drill_id: str) -> Response:
        drill, many = drills.get(drill_id), request.get_data().lstrip().startswith(b"[")
        delay = Query(request.query_string.decode(errors="replace")).number(
            "delay", "", 0, 1e7, 0.0
        )
        stored = post(library.store, drill, _body(list[Posted]) if many else [_body(Posted)], delay)
        status = 200 if all(each["repeat"] for each in stored) else 201
        # The page asks for the forecast by itself, once for a whole burst of entries.
        state = {} if "X-Live-Page" in request.headers else _state(library, drill)
        return as_json({"events": stored} | state, status)

    @routes.route("/<path:_rest>", methods=["GET", "POST"])
    def unknown(_rest: str) -> Response:
        raise NotFoundError("The API has no such route. They are listed in docs/drill.md.")

    return routes


def _body(kind: type[Body]) -> Body:
    try:
        return msgspec.json.decode(request.get_data(), type=kind)
    except msgspec.ValidationError as error:
        raise SettingError(f"{str(error)[:300]}. The fields are listed in docs/drill.md.") from None
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise SettingError(
            'The body is not valid JSON. Send an object, such as {"id": "1"}.'
        ) from None


def _state(
    library: Library, drill: Drill, p_conf: float | None = None, reserve: float | None = None
) -> dict[str, Any]:
    setup, model = drill.setup, models_of(drill)[0]
    cascade = cascade_of(setup, entries_of(library.store.drills.events(drill.id)), time.time())
    summary = summary_of(
        drill, cascade, p_conf or setup.p_conf, setup.reserve if reserve is None else reserve
    )
    return {
        "id": drill.id,
        "name": drill.name,
        "link": link("/drill", id=drill.id),
        "types": model.types,
        "target": setup.target,
        "observed": cascade.observed,
        "names": cascade.names,
        "filling": cascade.filling,
        "ended": cascade.ended,
        "outcome": cascade.outcome,
        "forecast": None if isinstance(summary, str) else summary,
        "problem": summary if isinstance(summary, str) else None,
        "backtest": starting.backtest_of(library, drill, model),
    }
