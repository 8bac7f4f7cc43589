"""Serving the dashboard's files. They hold no data, so they need no key."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.responses import Response
from starlette.types import Scope

_FOLDER = Path(__file__).parent
# Plotly writes styles inline. Scripts and requests may come only from the service itself.
_CONTENT_SECURITY_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'"
)
#: Files are checked again on each visit, so that no browser mixes the files of two releases.
_NO_CACHE = {"Cache-Control": "no-cache"}


class _Files(StaticFiles):
    """Static files that a browser must check again before it uses its cached copy."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_NO_CACHE)
        return response


def _page() -> FileResponse:
    return FileResponse(
        _FOLDER / "index.html",
        headers={**_NO_CACHE, "Content-Security-Policy": _CONTENT_SECURITY_POLICY},
    )


def install(app: FastAPI) -> None:
    """Adds the dashboard's page, its files and Plotly's script to the application."""
    plotly = find_spec("plotly")  # Finds the package without the cost of importing it.
    assert plotly is not None
    app.add_api_route("/", _page, include_in_schema=False)
    plotly_folder = Path(plotly.origin or "").parent / "package_data"
    app.mount("/dashboard/plotly", _Files(directory=plotly_folder))
    app.mount("/dashboard", _Files(directory=_FOLDER / "static"))
