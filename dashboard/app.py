"""Builds the app. Running it is the business of `cli` and `wsgi`."""

import gc
import mimetypes

from dash import Dash
from flask import Response

import engine
from dashboard import api, guard, logs, web
from dashboard.background import simulating
from dashboard.library import Library
from dashboard.pages import data, drill, explore, history, lines, report, shell, simulate, validate
from dashboard.pages.explore.saving import receive_model
from dashboard.settings import ASSETS, Settings

PAGES = (
    report.offered_on(explore.PAGE),
    data.PAGE,
    report.offered_on(validate.PAGE),
    report.offered_on(lines.PAGE),
    report.offered_on(history.PAGE),
    drill.PAGE,
    simulate.PAGE,
)
UPLOADS = {"cascades": data.receive, "model": receive_model, "grid": simulate.receive_grid}
_LARGEST_REQUEST = 2**20  # uploads raise it for themselves


def create_app(settings: Settings | None = None) -> Dash:
    """The Dash app with its guard, pages and feed; `.server` is the WSGI app.

    It opens the store, and takes up any simulation that was left unfinished.
    """
    settings = settings or Settings()
    library = Library(settings)
    # On Windows these come from the registry, where other programs often make them plain text.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Dash(
        __name__,
        assets_folder=str(ASSETS),
        assets_path_ignore=["vendor", "report"],  # the index links Bootstrap before our styles
        index_string=shell.INDEX,
        title="Cascade Lens",
        update_title="",
        suppress_callback_exceptions=True,
    )
    app.server.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST
    guard.install(app.server, settings.password, library.store.observers)
    logs.install(app.server)
    shell.install(app, library, PAGES)
    app.server.register_blueprint(web.page_routes(library, PAGES, UPLOADS))
    app.server.register_blueprint(api.api_routes(library))

    @app.server.get(guard.HEALTH)
    def health() -> Response:
        is_well = library.store.database.is_readable()
        state = {
            "status": "ok" if is_well else "the store cannot be read",
            "version": engine.__version__,
        }
        return web.as_json(state, 200 if is_well else 503)

    simulating.wake(library)
    gc.freeze()  # a full collection over all that was imported would stall a slider for 80 ms
    return app
