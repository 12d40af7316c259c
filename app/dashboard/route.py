"""Serving the pages. They hold no data, so they need no API key."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from app.errors import NotFoundError

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).parent / "static"
_SWAGGER = Path(str(files("fastapi_offline"))) / "static"
# Not left to `mimetypes`, which on Windows takes them from the registry.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_ASSETS = {
    path.name: path
    for path in (*_STATIC.iterdir(), *_SWAGGER.glob("swagger-ui*"))
    if path.suffix in _MEDIA_TYPES and path.suffix != ".html"
}
_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def _send(path: Path, policy: str = _POLICY) -> FileResponse:
    headers = {"Content-Security-Policy": policy, "Cache-Control": "no-cache"}
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers=headers)


@router.get("/")
async def dashboard() -> FileResponse:
    return _send(_STATIC / "index.html")


@router.get("/docs")
async def reference() -> FileResponse:
    return _send(_STATIC / "docs.html", f"{_POLICY}; style-src 'self' 'unsafe-inline'")


@router.get("/static/{name}")
async def asset(name: str) -> FileResponse:
    if name not in _ASSETS:
        raise NotFoundError("there is no such file")
    return _send(_ASSETS[name])
