"""Drives pages in Chromium, for tests and benchmarks. Controls are named by CSS class."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Page, sync_playwright

PROJECTOR = (1366, 768)
NO_CHROMIUM = "Chromium was not found: put it on PATH, or set MTDASH_CHROMIUM to its path"
# Benchmarks measure the browser that people use. Tests take the headless shell, which has the same
# engine, and opens a page for half the work since it builds no window around it.
USUAL_FIRST = ("chromium", "chromium-browser", "google-chrome", "chromium-headless-shell")
SHELL_FIRST = (USUAL_FIRST[-1], *USUAL_FIRST[:-1])
OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def find_chromium(names: Sequence[str] = USUAL_FIRST) -> str | None:
    setting = os.environ.get("MTDASH_CHROMIUM")
    return next(filter(None, map(shutil.which, [setting] if setting else names)), None)


@contextmanager
def chromium(names: Sequence[str] = USUAL_FIRST) -> Iterator[Browser]:
    path = find_chromium(names)
    if path is None:
        raise RuntimeError(NO_CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser: Browser, viewport: tuple[int, int] | dict = PROJECTOR, **options) -> Page:
    """A new visitor, with no cookies or cache. `options` go to Playwright's new_page."""
    if not isinstance(viewport, dict):
        viewport = {"width": viewport[0], "height": viewport[1]}
    return browser.new_page(viewport=viewport, **options)


def watch(page: Page, url: str) -> list[str]:
    """A list that gathers JavaScript errors, and requests to any host but that of `url`."""
    problems: list[str] = []

    def check_host(request) -> None:
        target = urlsplit(request.url)
        if target.scheme not in ("blob", "data") and target.netloc != urlsplit(url).netloc:
            problems.append(f"request to another host: {request.url}")

    def check_console(message) -> None:
        if message.type == "error":
            problems.append(f"console error: {message.text} ({message.location['url']})")

    page.on("request", check_host)
    page.on("websocket", check_host)
    page.on("console", check_console)
    page.on("pageerror", lambda error: problems.append(f"JavaScript error: {error.stack or error}"))
    return problems


def wait_for_page(page: Page, ready: str = ".mt-page", seconds: float = 60) -> None:
    """Wait until the loading indicator has given way to `ready`; fail if the page cannot start."""
    page.wait_for_function(
        """ready => document.querySelector(".mt-ended, .mt-notice")
            || (document.querySelector(ready) && !document.getElementById("mt-loading"))""",
        arg=ready,
        timeout=seconds * 1000,
    )
    if (refusal := page.locator(".mt-ended, .mt-notice")).count():
        raise RuntimeError(refusal.inner_text())


def type_value(page: Page, control: str, value: object) -> None:
    """Type into a slider's readout, as in type_value(page, "mt-theta", 0.3)."""
    readout = page.locator(f".{control.lstrip('.')} .widget-readout").first
    readout.fill(str(value))
    readout.press("Enter")


def press_keys(page: Page, control: str, key: str, times: int = 1) -> None:
    """Press a key on a slider's handle, as in press_keys(page, "mt-theta", "ArrowRight", 5)."""
    page.locator(f".{control.lstrip('.')} .noUi-handle").first.focus()
    for _ in range(times):
        page.keyboard.press(key)


def readout(page: Page, control: str) -> str:
    return page.locator(f".{control.lstrip('.')} .widget-readout").first.inner_text()


def frames(page: Page) -> list[int]:
    """How many frames each visible plot has drawn."""
    return page.locator(".mt-plot:visible").evaluate_all(
        "plots => plots.map(plot => Number(plot.dataset.frame ?? 0))"
    )
