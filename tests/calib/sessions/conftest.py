import contextlib
import functools
import os
import shutil
from types import SimpleNamespace

import pytest

from tests.calib.sessions.browsing import Page
from tests.calib.sessions.viewing import SCREEN, Framebuffer
from tests.support import require, start_xvfb

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    # Each window would also render its own address bar's pages, which costs more than ours.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,InitialWebUI,"
    "PreloadTopChromeWebUI,SpareRendererForSitePerProcess,OptimizationHints,MediaRouter "
    "--disable-extensions --disable-component-extensions-with-background-pages"
)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """A small X server: its `display`, and its `screen` to look at."""
    folder = tmp_path_factory.mktemp("screen")
    with start_xvfb(*SCREEN, extra=("-fbdir", folder)) as display:
        yield SimpleNamespace(display=display, screen=Framebuffer(folder))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("chromium")) as driver:
        yield driver


@contextlib.contextmanager
def open_browser(folder):
    """Chromium, at the size of a phone."""
    require("chromium", "chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    alone = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    profile = f"--user-data-dir={folder}"
    for flag in ("--headless", "--disable-sync", *QUIET.split(), *as_root, *alone, profile):
        options.add_argument(flag)
    options.add_experimental_option("mobileEmulation", {"deviceMetrics": {"width": 360, "height": 640}})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.implicitly_wait(30)
        yield driver


@pytest.fixture
def open_page(browser):
    """Each page has a window of its own, which closes with the test."""
    first = browser.current_window_handle
    yield functools.partial(Page, browser)
    for handle in set(browser.window_handles) - {first}:
        browser.switch_to.window(handle)
        browser.close()
    browser.switch_to.window(first)
