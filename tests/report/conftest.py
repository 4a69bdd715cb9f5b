import shutil

import pytest
from playwright.sync_api import sync_playwright

from stablepop.report import report
from tests.report.folders import publish

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    if path is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a page from disk. Any console error or request beyond the disk fails the test."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            faults.append(request.url)

    def visit(path, query="", *, width=1280, scripts=True):
        viewport = {"width": width, "height": 900}
        contexts.append(browser.new_context(viewport=viewport, java_script_enabled=scripts))
        page = contexts[-1].new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("request", note_request)
        page.goto(path.as_uri() + query)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def made_up(tmp_path):
    """Publishes the given rows, and returns the folder of their reports."""

    def made_up(*, workbooks=False, **tables):
        report(publish(tmp_path / "processed", **tables), tmp_path / "reports", workbooks=workbooks)
        return tmp_path / "reports"

    return made_up
