"""A real browser for the tests of the report and the page."""

import shutil

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Parts of the browser's own window, which are web pages too and take a second to start.
QUIET += ["--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI"]
LOCAL = ("file:", "data:", "blob:", "http://127.0.0.1:")
SCREEN = {"width": 1280, "height": 900}


@pytest.fixture(scope="module")
def window():
    """One page in a far-off time zone for all tests of a module, since a new one takes longer than most tests."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        pytest.skip("there is no chromium on PATH; install it to run the browser tests")
    playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=QUIET)
        page, faults = chromium.new_page(viewport=SCREEN, timezone_id="Pacific/Auckland"), []
        page.on("request", lambda request: request.url.startswith(LOCAL) or faults.append(request.url))
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        yield page, faults
        chromium.close()


@pytest.fixture
def tab(window):
    """The test fails if a script does, or if anything is asked of another host."""
    page, faults = window
    faults.clear()
    page.context.clear_cookies()
    page.set_viewport_size(SCREEN)
    page.emulate_media(media="null")
    yield page
    assert not faults
