"""Editing and running cells in the HTML book: in the browser's Python, and under `serve`."""

import json
import re
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import page_audit
import psutil
import pytest
from page_audit import outcome
from playwright.sync_api import expect
from tornado import httpclient, ioloop, websocket

import optionpapers as op

PRICE, GREEKS = "book/black_scholes.html", "book/black_scholes_greeks.html"
ASSUMPTION = "check.assume("
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def book(npm, run, small_book, tmp_path_factory):
    folder = tmp_path_factory.mktemp("running")
    run("build", small_book(folder, "rules", "black_scholes", "black_scholes_greeks"))
    return folder


@pytest.fixture(scope="module")
def host(book):
    # The book is not at the host's root, as on most static hosts.
    with page_audit.hosted(book / "_build") as address:
        yield f"{address}/html"


@pytest.fixture(scope="module")
def server(book):
    log = book / "serve.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "optionpapers", "serve", book, "--no-browser", "--port=0"]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    deadline = time.monotonic() + 300
    while not (found := re.search(r"(http://\S+)/html/\S+token=(\w+)", log.read_text())):
        assert process.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)
    yield process, *found.groups()
    process.terminate()
    process.wait(30)


def cell_with(page, text):
    return page.locator("#" + page.locator(".cell", has_text=text).first.get_attribute("id"))


def press(scope, name):
    scope.get_by_role("button", name=name).first.click()


def type_into(cell, text):
    press(cell, "Edit")
    expect(cell.locator(".cm-content")).to_be_focused()
    cell.page.keyboard.press("Control+a")
    cell.page.keyboard.insert_text(text)


def rewrite(cell, old, new):
    text = cell.locator(".highlight pre").text_content()
    assert old in text
    type_into(cell, text.replace(old, new))


def test_a_changed_assumption_breaks_this_page_and_the_next_until_it_is_reset(browser, host):
    with page_audit.opened(browser, f"{host}/{PRICE}") as (page, errors):
        fetched = "performance.getEntriesByType('resource').map((entry) => entry.name)"
        assert not [name for name in page.evaluate(fetched) if "/run/" in name]
        proofs = page.locator('.op-verdict:has-text("residual")').count()
        press(page, "Verify this page")
        assert outcome(page).endswith(f"{proofs} of {proofs} proofs hold")

        assumption, parity = cell_with(page, ASSUMPTION), cell_with(page, "Put-call parity")
        rewrite(assumption, "drift=mu * S", "drift=-mu * S")
        expect(parity.locator(".op-verdict:visible")).to_have_count(0)
        expect(cell_with(page, "example = ")).to_have_attribute("data-state", "built")
        press(page, "Verify this page")
        assert re.search(r"The logarithm.*the residual is not zero:\s+-2\*mu", outcome(page), re.S)
        expect(cell_with(page, "d_log = ").locator(".op-error")).to_be_visible()
        expect(assumption).to_contain_text("Your result")

        page.goto(f"{host}/{GREEKS}")
        expect(page.locator(".op-verdict:visible")).to_have_count(0)
        press(page, "Verify this page")
        assert re.search(r"black_scholes.md, line \d+: The logarithm", outcome(page))

        page.goto(f"{host}/{PRICE}")
        expect(assumption.locator(".op-saved")).to_contain_text("drift=-mu * S")
        press(assumption, "Reset")
        expect(assumption.locator(".highlight pre")).to_be_visible()
        expect(parity.locator(".op-verdict:visible")).to_have_count(3)
        assert errors == []


def test_an_exercise_by_keyboard_on_a_phone(browser, host):
    phone = {"viewport": page_audit.PHONE, "has_touch": True, "is_mobile": True}
    with page_audit.opened(browser, f"{host}/{GREEKS}", **phone) as (page, errors):
        library = cell_with(page, "from_library")
        expect(library).to_contain_text("runs under optionpapers serve")
        expect(library.get_by_role("button", name="Run")).to_have_count(0)

        cell = cell_with(page, 'exercises.check("digital"')
        cell.get_by_role("button", name="Edit").press("Enter")
        expect(cell.locator(".cm-content")).to_be_focused()
        for answer, reply in [("N(d1)", "not yet"), ("sp.exp(-r * tau) * N(d2)", "right")]:
            page.keyboard.press("Control+a")
            page.keyboard.insert_text(f'exercises.check("digital", {answer})')
            page.keyboard.press("Shift+Enter")
            outcome(page)
            expect(cell.locator(".op-output .op-reply")).to_contain_text(reply)
        page.keyboard.press("Tab")
        expect(cell.get_by_role("button", name="Run")).to_be_focused()
        assert page.evaluate("audit.overflow()") <= 1
        assert errors == []


@pytest.mark.parametrize("engine", ["browser", "kernel"])
def test_an_endless_loop_stops_and_text_stays_text(browser, request, engine):
    if engine == "browser":
        address = f"{request.getfixturevalue('host')}/{PRICE}"
    else:
        _, home, token = request.getfixturevalue("server")
        address = f"{home}/html/{PRICE}?token={token}"
    with page_audit.opened(browser, address) as (page, _):
        cell = cell_with(page, "d_log = ")
        type_into(cell, "show('x', dS.drift)\nwhile True: pass")
        press(cell, "Run")
        cell.locator(".op-output mjx-container").wait_for()
        press(page, "Stop")
        assert outcome(page) == "Stopped."
        type_into(cell, "print('<b>bold</b>')\n1 / 0")
        press(cell, "Run")
        assert "ZeroDivisionError" in outcome(page)
        expect(cell.locator(".op-output")).to_contain_text("<b>bold</b>")
        expect(cell.locator(".op-error")).to_contain_text("Line 2: ZeroDivisionError")


def test_an_edit_cannot_hide_a_proof_from_verification(browser, host):
    with page_audit.opened(browser, f"{host}/{PRICE}") as (page, _):
        rewrite(cell_with(page, "d_log = "), "d_log = ", "import numpy\nd_log = ")
        press(page, "Verify this page")
        assert "has SymPy, but no numpy" in outcome(page)


def test_an_edit_that_sets_a_name_afresh_clears_the_verdicts_that_read_it(browser, host):
    with page_audit.opened(browser, f"{host}/{PRICE}") as (page, _):
        integral, parity = cell_with(page, "sp.Integral"), cell_with(page, "Put-call parity")
        rewrite(integral, "show(", "print(a)\nshow(")
        expect(parity).to_have_attribute("data-state", "built")
        rewrite(integral, "show(", "K = 2 * K\nshow(")
        expect(parity).to_have_attribute("data-state", "stale")


def test_from_a_file_one_line_says_how_to_run(browser, book):
    with page_audit.opened(browser, book / "_build/html" / PRICE) as (page, errors):
        expect(page.locator(".op-panel")).to_contain_text("optionpapers serve")
        assert page.locator(".op-tools, .op-bar").count() == 0
        assert errors == []


def test_under_serve_a_library_cell_and_a_slider_call_the_library(browser, server):
    _, home, token = server
    with page_audit.opened(browser, f"{home}/html/{GREEKS}?token={token}") as (page, errors):
        check = cell_with(page, "from_library")
        press(check, "Run")
        assert outcome(page) == "The cell ran."
        expect(check.locator(".op-output")).to_contain_text("40 seeded points")

        explorer = cell_with(page, "def by_spot")
        press(explorer, "Run")
        note = explorer.locator(".op-output .op-note")
        expect(note).to_contain_text(f"{op.BlackScholes(0.2, 0.05).price(100, 100, 1):.4f}")
        explorer.locator(".op-output input").first.fill("23.456")
        page.keyboard.press("Enter")
        expect(note).to_contain_text(f"{op.BlackScholes(0.23456, 0.05).price(100, 100, 1):.4f}")
        before = note.inner_text()
        explorer.locator(".noUi-handle").first.press("ArrowRight")
        expect(note).not_to_have_text(before)
        assert errors == []


def ask(address, method="GET", **headers):
    request = urllib.request.Request(address, b"{}" if method == "POST" else None, headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, ""


def test_without_the_token_or_from_another_origin_nothing_runs(server):
    process, home, token = server
    kernels, key = f"{home}/api/kernels", {"Authorization": f"token {token}"}
    listening = [c.laddr.ip for c in psutil.Process(process.pid).net_connections() if not c.raddr]
    assert set(listening) == {"127.0.0.1"}
    status, made = ask(kernels, "POST", **key)
    assert status == 201
    before = {kernel["id"] for kernel in json.loads(ask(kernels, **key)[1])}
    foreign = {"Origin": "http://example.org"}
    for headers in (
        {},
        {"Authorization": "token wrong"},
        key | foreign,
        key | {"Host": "example.org"},
    ):
        assert ask(kernels, "POST", **headers)[0] in (403, 404)
    assert {kernel["id"] for kernel in json.loads(ask(kernels, **key)[1])} <= before
    assert "op-page" not in ask(f"{home}/html/{PRICE}")[1]

    async def connect(headers):
        channel = f"{kernels}/{json.loads(made)['id']}/channels".replace("http", "ws", 1)
        try:
            (
                await websocket.websocket_connect(httpclient.HTTPRequest(channel, headers=headers))
            ).close()
        except httpclient.HTTPClientError as refusal:
            return refusal.code
        return 101

    def code(headers):
        return ioloop.IOLoop(make_current=False).run_sync(lambda: connect(headers))

    # In a thread, because the browser's driver holds this one's event loop.
    with ThreadPoolExecutor(1) as thread:
        assert list(thread.map(code, [key, {}, key | foreign])) == [101, 403, 403]


def test_ctrl_c_leaves_no_kernel(server):
    process, home, token = server
    assert ask(f"{home}/api/kernels", "POST", Authorization=f"token {token}")[0] == 201
    kernels = psutil.Process(process.pid).children(recursive=True)
    assert kernels
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert not [kernel for kernel in kernels if kernel.is_running()]
