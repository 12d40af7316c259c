"""The Celery application, as servers and workers both set it up. A message carries a job's id and nothing else."""

import ssl
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from app.errors import ConfigurationError
from app.settings import Settings

TASK = "warmmatch.run_job"
_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}


def celery_for(settings: Settings, **changes: Any) -> Any:
    """An application on the broker that `settings` names. Raises `ConfigurationError`."""
    url = settings.broker_url or ""
    if not url.startswith(("redis://", "rediss://")):
        raise ConfigurationError("workers need a broker: set WARMMATCH_BROKER_URL to redis://HOST:PORT/0")
    try:
        import redis  # noqa: F401
        from celery import Celery
    except ImportError:
        raise ConfigurationError('a broker needs the cluster extra: pip install ".[cluster]"') from None
    url, tls = _split_tls(url) if url.startswith("rediss://") else (url, None)
    return Celery(
        "warmmatch",
        broker=url,
        set_as_current=False,
        changes={
            "accept_content": ["json"],
            "broker_connection_max_retries": None,
            "broker_connection_retry_on_startup": True,
            "broker_use_ssl": tls,
            # A message counts against the prefetch until it is acknowledged, so a busy worker reserves no other.
            "task_acks_late": True,
            "worker_prefetch_multiplier": 1,
            "task_default_queue": "warmmatch",
            "task_ignore_result": True,
            "worker_enable_remote_control": False,
            **changes,
        },
    )


def _split_tls(url: str) -> tuple[str, dict[str, Any]]:
    """The URL without its `ssl_` options, and those options. Left to itself, Celery accepts any certificate."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    tls: dict[str, Any] = {name: query.pop(name) for name in list(query) if name.startswith("ssl_")}
    check = _CHECKS.get(tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if check is None:
        raise ConfigurationError("WARMMATCH_BROKER_URL: set ssl_cert_reqs to required, optional or none")
    any_name = check == ssl.CERT_NONE or tls.get("ssl_check_hostname", "").lower() in ("false", "no", "0")
    tls |= {"ssl_cert_reqs": check, "ssl_check_hostname": not any_name}
    return parts._replace(query=urlencode(query)).geturl(), tls
