"""A real headless Chromium on a real server."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Long enough for a server that is still compiling its kernels.
PATIENCE_MILLISECONDS = 180_000


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("WARMMATCH_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not found:
        stop = pytest.fail if os.environ.get("WARMMATCH_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium is absent: install it, or set WARMMATCH_CHROMIUM to its path")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a server's page. The test fails on a script's error, a broken policy or a request elsewhere."""
    context, faults = browser.new_context(), []
    context.set_default_timeout(PATIENCE_MILLISECONDS)

    def visit(server, path="/"):
        def refuse(route):
            faults.append(route.request.url)
            route.abort()

        page = context.new_page()
        page.route(lambda url: not url.startswith(f"{server.url}/"), refuse)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.goto(server.url + path)
        return page

    yield visit
    context.close()
    assert not faults
