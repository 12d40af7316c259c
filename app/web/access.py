"""Who may use the API: holders of a key or, where there are no keys, anyone but another site's page."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable
from ipaddress import ip_address
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.errors import ForeignSiteError, UnauthorizedError
from app.settings import Settings

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def guard(settings: Settings) -> Callable[..., Awaitable[None]]:
    """The dependency that runs before any body is read."""
    digests = [_digest(key.encode()) for key in settings.api_keys]
    allowed = {_host_of(host) for host in settings.allowed_hosts}

    async def require_key(bearer: Bearer) -> None:
        if bearer is None:
            raise UnauthorizedError("an API key is needed: send it as Authorization: Bearer KEY")
        # Digests are all one length and every one is compared, so the time taken tells nothing.
        given = _digest(bearer.credentials.encode("latin-1"))
        if not sum(hmac.compare_digest(given, digest) for digest in digests):
            raise UnauthorizedError("the API key is not one of this server's: check it")

    async def refuse_other_sites(request: Request) -> None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not (_is_local(_host_of(host)) or _host_of(host) in allowed):
            raise ForeignSiteError(
                "the Host header names a site that this server does not know: add it to "
                "WARMMATCH_ALLOWED_HOSTS, or set WARMMATCH_API_KEYS"
            )
        site = request.headers.get("sec-fetch-site")
        # Browsers send Sec-Fetch-Site to loopback and over HTTPS only. Elsewhere the origin has to tell.
        own_origin = origin is None or origin.partition("://")[2].lower() == host.lower()
        if not (site in ("same-origin", "none") if site else own_origin):
            raise ForeignSiteError("a page of another site made this request: use the service's own pages")

    return require_key if digests else refuse_other_sites


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()


def _host_of(authority: str) -> str:
    try:
        return urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return "malformed.invalid"


def _is_local(host: str) -> bool:
    """Whether no public DNS record could have led a browser here under this name."""
    try:
        ip_address(host)
    except ValueError:
        return "." not in host or host.endswith(".localhost") or host == "host.docker.internal"
    return True
