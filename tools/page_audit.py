"""Open a built page in Chromium, and list what a reader would find wrong with it."""

import json
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
DESKTOP, PHONE = {"width": 1366, "height": 900}, {"width": 400, "height": 800}
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]
_PROBES = Path(__file__).with_suffix(".js")


@contextmanager
def chromium() -> Iterator[Any]:
    """A headless Chromium."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        yield browser
        browser.close()


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments: Any) -> None:
        pass


@contextmanager
def hosted(folder: Path) -> Iterator[str]:
    """The address of a plain static host for this folder, on loopback."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=str(folder))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def opened(browser: Any, path: Path | str, **options: Any) -> Iterator[tuple[Any, list[str]]]:
    """A file or an address with its maths typeset, and its errors and outside requests so far."""
    address = path.resolve().as_uri() if isinstance(path, Path) else path
    home = "/".join(address.split("/")[:3]) + "/"
    context = browser.new_context(**{"viewport": DESKTOP, **options})
    context.set_default_timeout(120_000)
    page, faults = context.new_page(), []

    def refuse(route: Any) -> None:
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def on_console(message: Any) -> None:
        # The theme preloads three icon fonts, which browsers refuse under file://.
        if message.type == "error" and "webfonts/fa-" not in message.text + str(message.location):
            faults.append(f"console: {message.text}")

    context.route(lambda url: url.startswith("http") and not url.startswith(home), refuse)
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.on("console", on_console)
    page.add_init_script(path=_PROBES)
    page.goto(address)
    # The front page is a redirection.
    page.locator("article").first.wait_for()
    page.wait_for_load_state()
    page.evaluate("() => window.MathJax?.startup?.promise")
    yield page, faults
    context.close()


def outcome(page: Any) -> str:
    """Wait until a run of cells has ended, and return what the page says of it."""
    page.locator('.op-bar:is([data-state="ok"], [data-state="failed"])').wait_for()
    return page.locator('.op-bar [role="status"]').inner_text()


def bring_into_view(explorer: Any) -> None:
    """Scroll to an explorer, and wait until it is drawn."""
    explorer.evaluate("(root) => root.scrollIntoView({ behavior: 'instant', block: 'center' })")
    explorer.page.wait_for_function(
        "(root) => 'drawn' in root.dataset", arg=explorer.element_handle()
    )


def move(control: Any, position: int) -> float:
    """Set a slider or menu, and return the milliseconds until the explorer was redrawn."""
    return control.evaluate("(input, position) => audit.move(input, position)", position)


def shown(explorer: Any) -> dict[str, Any]:
    """The explorer's `plots`, each a list of traces with x, y and z, and its `texts`."""
    return json.loads(explorer.evaluate("(root) => audit.shown(root)"))


def unfold(page: Any) -> None:
    """Open the exercises' solutions."""
    page.evaluate("audit.unfold()")


def layout_faults(page: Any) -> list[str]:
    """Bad TeX, raw output, and anything too wide for a desktop's column or for a phone."""
    unfold(page)
    faults = page.evaluate("[...audit.textFaults(), ...audit.tooWide()]")
    page.set_viewport_size(PHONE)
    page.wait_for_timeout(400)
    if (excess := page.evaluate("audit.overflow()")) > 1:
        faults.append(f"{excess} px wider than a phone")
    page.set_viewport_size(DESKTOP)
    return faults


def explorer_faults(page: Any) -> list[str]:
    """Unlabelled axes, and controls that change nothing."""
    faults = []
    for number, explorer in enumerate(page.locator(".op-explorer").all(), start=1):
        bring_into_view(explorer)
        if explorer.evaluate("(root) => audit.unlabelled(root)"):
            faults.append(f"explorer {number} has an unlabelled axis")
        for place, control in enumerate(explorer.locator("input, select").all(), start=1):
            start, before = int(control.input_value()), shown(explorer)
            move(control, start - 1 if start else 1)
            if shown(explorer) == before:
                faults.append(f"control {place} of explorer {number} changes nothing")
            move(control, start)
    return faults
