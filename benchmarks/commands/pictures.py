"""Photograph the dashboard for the docs, in headless Chromium on a new server."""

import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.report import DOCS, Report, progress
from benchmarks.service import serving

if TYPE_CHECKING:
    from playwright.sync_api import Page

_WIDTH = 1200
_PATIENCE_MILLISECONDS = 300_000


def run(report: Report, quick: bool, folder: Path = DOCS / "images") -> None:
    """Run the examples and save their pictures. `quick` leaves out the month of learning."""
    from playwright.sync_api import sync_playwright

    chromium = (
        os.environ.get("WARMMATCH_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    with serving(auto_train=False) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(
            viewport={"width": _WIDTH, "height": 900}, locale="en-GB", color_scheme="light"
        )
        page.set_default_timeout(_PATIENCE_MILLISECONDS)
        page.goto(f"http://127.0.0.1:{server.port}")
        _photograph(page, "Warehouses", "How the file was read", folder / "dashboard-answer.png")
        if not quick:
            _photograph(page, "A month of learning", "Models", folder / "dashboard.png")
            print(f"Measured gain: {page.locator('dd').first.text_content()}")
            print(page.locator("figcaption").text_content())


def _photograph(page: "Page", example: str, last_card: str, path: Path) -> None:
    """Run an example, and save the page down to the end of the card with this title."""
    progress(example)
    page.get_by_role("button", name=example, exact=True).click()
    card = page.locator(".card", has=page.get_by_role("heading", name=last_card, exact=True))
    bottom = card.evaluate("card => card.getBoundingClientRect().bottom + scrollY")
    page.mouse.move(0, 0)
    page.screenshot(path=path, full_page=True, clip={"x": 0, "y": 0, "width": _WIDTH, "height": bottom + 14})
    print(f"Saved {path}")
