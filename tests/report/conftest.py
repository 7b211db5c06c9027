"""A headless Chromium, in which a page may raise no error and fetch nothing."""

import shutil
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.solvers import need


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = need(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )


@pytest.fixture
def opened(browser):
    page, problems, requests = browser.new_page(viewport={"width": 1300, "height": 1000}), [], []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(source, **options):
        rt.write_report(source, "report.html", **options)
        page.goto(Path("report.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert not problems and all(url.endswith("report.html") for url in requests)
