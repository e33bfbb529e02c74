"""Chromium's windows as phones and as the operator's page, on a network that a test can slow or cut."""

import contextlib
import http.client
import json
from urllib.parse import urlsplit

from selenium.webdriver import ActionChains

from tests.calib.sessions.viewing import session_running
from tests.patterns.xserver import eventually

# A request that is held back still arrives, however long ago the page gave it up.
NETWORK = """
const real = fetch, wait = (ms) => new Promise((done) => setTimeout(done, ms));
window.network = {isCut: false, eachWayMs: 0, heldBack: [], holdsBack: null};
window.fetch = async (address, options) => {
  if (network.isCut) throw new TypeError("offline");
  if (network.holdsBack && options.body?.includes(network.holdsBack)) {
    network.heldBack.push(() => real(address, {...options, signal: null}));
    throw new TypeError("timed out");
  }
  if (network.eachWayMs) await wait(network.eachWayMs);
  const reply = await real(address, options);
  if (network.eachWayMs) await wait(network.eachWayMs);
  return reply;
};
"""


def ask(link, body=None):
    parts = urlsplit(link)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", f"{parts.path}?{parts.query}", data)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


class Page:
    def __init__(self, browser, link, size=(360, 640), **network):
        browser.switch_to.new_window("window")
        self._browser, self._handle = browser, browser.current_window_handle
        source = f"{NETWORK}Object.assign(network, {json.dumps(network)});"
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": source})
        browser.get(link)
        self.resize(*size)

    @property
    def browser(self):
        self._browser.switch_to.window(self._handle)
        return self._browser

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": True}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def network(self, **changes):
        self.run("Object.assign(network, arguments[0])", changes)

    def find(self, selector):
        """It waits for the element."""
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0])?.textContent ?? ''", selector)

    def reads(self, selector, words):
        eventually(lambda: words in self.text(selector))

    def says(self, what):
        return self.find(f"#note[data-said='{what}']").text

    def tap(self, selector):
        self.find(f"{selector}:enabled").click()

    def point_of(self, question, value):
        """Where a value from 0 to 100 lies on its line, once that can be marked."""
        edges = self.find(f".line[data-question='{question}'][aria-disabled=false]").rect
        return {"x": edges["x"] + edges["width"] / 2, "y": edges["y"] + edges["height"] * (1 - value / 100)}

    def touch(self, kind, *points):
        """`points` are all the fingers that are down, or with `touchEnd` those that are lifted."""
        self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": list(points)})

    def mark(self, question, value):
        """As a finger would, on whichever form of scale is up."""
        kinds = f"[data-value='{value}']:enabled, .line[aria-disabled=false], input:read-write"
        target = self.find(f"[data-question='{question}']:is({kinds})")
        if target.tag_name == "input":
            target.send_keys(f"{value}\n")
        else:
            down = (50 - value) / 100 * target.rect["height"] if target.tag_name == "div" else 0
            ActionChains(self.browser, duration=0).move_to_element_with_offset(
                target, 0, round(down)
            ).click().perform()


@contextlib.contextmanager
def web_session(room, folder, *words):
    """The real command, with mpv, once it waits before its first trial. Yields its process and its links."""
    with session_running(room.display, folder, "--out", "run", *words) as run:
        eventually(lambda: "Ready before" in (folder / "stderr.txt").read_text() or run.poll() is not None)
        assert run.poll() is None, (folder / "stderr.txt").read_text()
        yield run, json.loads((folder / "run/seats.json").read_text())
