"""The dashboard in Chromium, driven as a user would. Tests and benchmarks share it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import Browser, sync_playwright

GRAPH = "document.getElementById('grid')?._cyreg?.cy"
PATIENCE_MS = 60_000
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=_OFFLINE
        )
        yield browser
        browser.close()


class Dashboard:
    """One visitor's tab. `errors` gathers console errors and requests to any other host."""

    def __init__(self, browser: Browser, url: str, **context: Any) -> None:
        self.url = url
        self.context = browser.new_context(
            **{"viewport": {"width": 1366, "height": 768}, **context}
        )
        self.page = page = self.context.new_page()
        self.errors: list[str] = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda note: self._log(note.text, note.type == "error"))
        allowed = (url, "data:", "blob:", "file:")
        page.on("request", lambda sent: self._log(sent.url, not sent.url.startswith(allowed)))

    def _log(self, text: str, is_error: bool) -> None:
        if is_error:
            self.errors.append(text)

    def open(self, **state: Any) -> None:
        self.page.goto(f"{self.url}/#{urlencode(state)}" if state else self.url)

    def until(self, condition: str, argument: Any = None) -> Any:
        """Wait for a JavaScript expression, in which `cy` is the graph and `it` the argument."""
        script = f"(it) => {{ const cy = {GRAPH}; return cy && ({condition}) }}"
        return self.page.wait_for_function(script, arg=argument, polling=10).json_value()

    def graph(self, expression: str) -> Any:
        return self.page.evaluate(f"() => {{ const cy = {GRAPH}; return {expression} }}")

    def wait_for_pmus(self, count: int) -> None:
        self.until("cy.nodes('.pmu').length === it", count)

    def wait_for_job(self, channel: str, state: str = "done") -> None:
        self.page.wait_for_selector(f"#{channel}-status.{state}", state="attached")

    def buses(self, mark: str = "pmu") -> list[int]:
        return sorted(self.graph(f"cy.nodes('.{mark}').map((bus) => Number(bus.id()))"))

    def state(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).fragment))

    def click(self, name: str) -> None:
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose(self, menu: str, item: str) -> None:
        self.page.get_by_role("button", name=menu).click()
        self.page.get_by_role("menuitem", name=item).click()

    def tap(self, bus: int) -> None:
        at = self.graph(f"cy.getElementById('{bus}').renderedPosition()")
        self.page.locator("#grid").click(position=at, force=True)
        self.page.locator("#bus-card").get_by_role(
            "heading", name=f"Bus {bus}", exact=True
        ).wait_for()

    def hold(self, slider: str, share: float) -> None:
        """Drag a slider to a share of its track, and keep the button down."""
        self.page.locator(f"#{slider} [role=slider]").hover()
        box = self.page.locator(f"#{slider} .mantine-Slider-track").bounding_box()
        assert box is not None
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + share * box["width"], box["y"], steps=3)
        self.page.wait_for_timeout(100)

    def drag(self, slider: str, share: float) -> None:
        self.hold(slider, share)
        self.page.mouse.up()

    def type(self, slider: str, value: object) -> None:
        self.page.fill(f"#{slider}-value", str(value))
        self.page.press(f"#{slider}-value", "Enter")
