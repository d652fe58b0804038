import shutil
from itertools import combinations

import pytest

import tempseg
import tempseg.example
from tempseg.report.page import render
from tests.helpers import table

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    return tempseg.segment(tempseg.example.write(tmp_path_factory.mktemp("example") / "messages.csv"), k=4)


@pytest.fixture(scope="session")
def cliques():
    """Gives the result for a log in which each group meets once, at times 0, 10, 20 and so on."""

    def segment(*groups, **settings):
        log = [(a, b, 10 * index) for index, group in enumerate(groups) for a, b in combinations(group, 2)]
        return tempseg.segment(table(log), **({"k": len(groups)} | settings))

    return segment


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, and fails the test on any console message, error, dialog or request."""
    context, trouble, path = browser.new_context(offline=True), [], tmp_path / "report.html"

    def open_report(result, width=1280):
        path.write_text(result if isinstance(result, str) else render(result), encoding="utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert trouble == []
