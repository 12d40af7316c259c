"""The compose file is safe as shipped."""

from pathlib import Path

import yaml

from app.settings import Settings

SERVICES = yaml.safe_load((Path(__file__).parents[3] / "docker-compose.yml").read_text())["services"]


def test_only_servers_are_published_and_only_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published.keys() == {"warmmatch", "api"}
    assert all(port.startswith("127.0.0.1:") for ports in published.values() for port in ports)


def test_no_secret_has_a_default_and_every_setting_exists():
    variables = [pair for service in SERVICES.values() for pair in service.get("environment", {}).items()]
    secrets = [value for name, value in variables if name.endswith(("PASSWORD", "KEYS"))]
    assert set(secrets) == {"${POSTGRES_PASSWORD:-}", "${WARMMATCH_API_KEYS:-}"}
    ours = {name.removeprefix("WARMMATCH_").lower() for name, _ in variables if name.startswith("WARMMATCH_")}
    assert ours <= Settings.model_fields.keys()


def test_servers_and_workers_have_time_to_hand_back_their_jobs():
    graces = [
        int(SERVICES[name]["stop_grace_period"].removesuffix("s")) for name in ("warmmatch", "api", "worker")
    ]
    assert min(graces) >= Settings().shutdown_seconds + 10
