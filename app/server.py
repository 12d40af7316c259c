"""Running the HTTP service in this process."""

import ctypes
import logging
import platform
import signal
import socket
import threading
from ipaddress import ip_address

import uvicorn

from app.errors import ConfigurationError
from app.logs import configure_logging
from app.settings import Settings
from app.web import create_app

log = logging.getLogger("warmmatch")

# Longer than the idle time of common proxies and clients, so that they are the ones to close.
_KEEP_ALIVE_SECONDS = 75
# The parameters of glibc's `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def serve(settings: Settings, host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve until SIGINT or SIGTERM, then let the requests in hand finish. Raises `ConfigurationError`."""
    configure_logging(settings)
    _keep_freed_memory()
    with _listen(settings, host, port) as listener:
        app = create_app(settings)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="on",
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=settings.shutdown_seconds,
        )
        server = uvicorn.Server(config)
        if threading.current_thread() is threading.main_thread():
            # Uvicorn raises the signal again once it has shut down, which must not end the process.
            for stop in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop, server.handle_exit)
        address, port = listener.getsockname()[:2]
        url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
        log.info("serving on %s, with the database at %s", url, app.state.shared.service.database)
        server.run([listener])
    log.info("stopped")


def _keep_freed_memory() -> None:
    """Let each body reuse the last one's memory. Faulting in new pages takes longer than receiving them."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
        # With a heap of its own, each thread would keep that much.
        mallopt(_M_ARENA_MAX, 1)


def _listen(settings: Settings, host: str, port: int) -> socket.socket:
    try:
        choices = socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        if not (ip_address(address[0]).is_loopback or settings.api_keys or settings.allow_unauthenticated):
            raise ConfigurationError(
                f"{host} can be reached from other machines, and has no API key: set WARMMATCH_API_KEYS, "
                "or WARMMATCH_ALLOW_UNAUTHENTICATED=true if the network is trusted"
            )
        listener = socket.create_server(address, family=family)
    except (OSError, OverflowError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0].lower()
        raise ConfigurationError(
            f"cannot listen on {host}:{port} ({reason}): choose another --port or --host"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener
