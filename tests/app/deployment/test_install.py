"""Installed in an empty environment outside the checkout, it serves, trains, solves and runs the README."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.app.support.helpers import drifting, ok, optimum
from tests.app.support.processes import Server

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[3]
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "WARMMATCH_"))}
INSTALL = "install", "--quiet", "--no-compile", "--constraint", CHECKOUT / "constraints.txt"
OPTIONAL = {"ot": "pot", "pandas": "pandas"}
IS_INSTALLED_WITH_TYPES = """
import pathlib, sys, ml, solvers, warmmatch, warmmatch.cluster
for package in (ml, solvers, warmmatch):
    marker = pathlib.Path(package.__file__).with_name("py.typed")
    assert marker.is_relative_to(sys.prefix) and marker.is_file(), marker
"""


def run(*command, **options):
    subprocess.run(command, check=True, **{"env": CLEAN} | options)


def use(client):
    *history, unseen = drifting(5)
    ok(client.post("/train", json={"distribution": "d", "instances": history}))
    answer = ok(client.post("/solve", json={**unseen, "distribution": "d", "start": "learned"}))
    assert (answer["cost"], answer["stats"]["start"]) == (pytest.approx(optimum(unseen["costs"])), "learned")
    assert client.get("/").is_success
    assert client.get("/docs").is_success


def follow_the_readme(folder, env, url):
    """Run its Python, and its lines that call `curl` or `warmmatch solve`, with the environment under `folder`."""
    tools, text = folder / "venv" / "bin", (CHECKOUT / "README.md").read_text()
    text = re.sub(r"(http://)?(localhost|127\.0\.0\.1):8000", url, text)
    snippets = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    commands = re.findall(r"^(?:\.venv/bin/)?((?:curl|warmmatch solve) .*)", text, re.MULTILINE)
    assert snippets
    assert commands
    if optional := [name for module, name in OPTIONAL.items() if f"import {module}" in "".join(snippets)]:
        run(tools / "pip", *INSTALL, *optional)
    shutil.copytree(CHECKOUT / "examples", folder / "examples")
    env = env | {"PATH": f"{tools}{os.pathsep}{env['PATH']}", "no_proxy": "*"}
    for snippet in (IS_INSTALLED_WITH_TYPES, *snippets):
        run(tools / "python", "-c", snippet, cwd=folder, env=env)
    for command in commands:
        run("sh", "-c", command.replace("curl", "curl --silent --fail-with-body", 1), cwd=folder, env=env)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_from_a_wheel_and_from_a_git_url_with_no_settings(tmp_path, source):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    pip, package = tmp_path / "venv" / "bin" / "pip", f"git+{CHECKOUT.as_uri()}"
    if source == "wheel":
        run(pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, CHECKOUT)
        [package] = tmp_path.glob("*.whl")
    run(pip, *INSTALL, package)
    env = CLEAN | {"XDG_DATA_HOME": str(tmp_path / "data"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    with Server(tmp_path, {}, command=[pip.with_name("warmmatch")], env=env) as server:
        use(server.client)  # at once, while the kernels compile
        follow_the_readme(tmp_path, env, server.url)
    assert (tmp_path / "data" / "warmmatch" / "warmmatch.db").is_file()


def replay_dockerfile(root):
    """Run the Dockerfile's steps with its folders moved under `root`, and with no change of user.

    Returns the environment, the working folder, and the instructions that take a JSON array.
    """
    text = (CHECKOUT / "Dockerfile").read_text().replace("\\\n", " ")
    text = re.sub(r"/(src|opt/warmmatch|data|var/cache/warmmatch)\b", lambda path: f"{root}{path[0]}", text)
    env, folder, arrays = dict(CLEAN), root, {}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
    for instruction, rest in re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE):
        if instruction == "WORKDIR":
            folder = Path(rest)
            folder.mkdir(parents=True, exist_ok=True)
        elif instruction == "ENV":
            env |= dict(pair.replace("$PATH", os.defpath).split("=", 1) for pair in rest.split())
        elif instruction == "COPY" and not rest.startswith("--from"):
            *sources, target = rest.split()
            for source in sources:
                (shutil.copytree if (CHECKOUT / source).is_dir() else shutil.copy)(
                    CHECKOUT / source, folder / target
                )
        elif instruction == "RUN" and not rest.startswith("useradd"):
            run("sh", "-c", rest, cwd=folder, env=env)
        elif instruction in ("HEALTHCHECK", "ENTRYPOINT", "CMD"):
            arrays[instruction] = json.loads(rest[rest.index("[") :])
    return env, folder, arrays


def test_the_dockerfiles_steps(tmp_path):
    env, folder, arrays = replay_dockerfile(tmp_path)
    shutil.rmtree(tmp_path / "src")
    compiled = set(Path(env["NUMBA_CACHE_DIR"]).rglob("*.nbc"))
    on_loopback = [argument.replace("0.0.0.0", "127.0.0.1") for argument in arrays["CMD"]]
    with Server(folder, {}, *on_loopback, command=arrays["ENTRYPOINT"], env=env) as server:
        use(server.ready().client)
        health_check = [part.replace("8000", str(server.port)) for part in arrays["HEALTHCHECK"]]
        run(*health_check, env=env)
        assert server.stop() == 0
    assert (folder / "warmmatch.db").is_file()
    assert compiled
    assert set(Path(env["NUMBA_CACHE_DIR"]).rglob("*.nbc")) == compiled
