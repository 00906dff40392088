"""A chapter in JupyterLab, as `make lab` starts it."""

import os
import socket
import subprocess
import sys
import time

import pytest

import optionpapers as op


@pytest.fixture
def lab(browser, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += ["--IdentityProvider.token=test", "--LabApp.extension_manager=readonly"]
    command = [sys.executable, "-m", "optionpapers", "lab", tmp_path / "book", "--", *options]
    private = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    log = tmp_path / "lab.log"
    with log.open("w") as output:
        server = subprocess.Popen(command, env=os.environ | private, stdout=output, stderr=output)
    deadline = time.monotonic() + 120
    while "is running at" not in log.read_text():
        assert server.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)
    # Tall, because JupyterLab draws only the cells that are on the screen.
    context = browser.new_context(viewport={"width": 1200, "height": 9000})
    context.set_default_timeout(120_000)
    yield context.new_page(), f"http://127.0.0.1:{port}"
    context.close()
    server.terminate()
    server.wait(30)


def test_a_chapter_runs_and_a_slider_redraws_its_figure(lab):
    page, address = lab
    page.goto(f"{address}/lab/tree/book/piccotti/extrema.md?token=test")
    # The toolbar's indicator reads idle before there is a kernel; the status bar does not.
    page.locator("#jp-main-statusbar", has_text="(ipykernel) | Idle").wait_for()
    page.locator(".lm-MenuBar-itemLabel", has_text="Run").click()
    page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()

    page.locator(".op-verdict", has_text="The maximum is interior").wait_for()
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0
    page.locator(".jp-MarkdownCell", has_text="with a correlation of -0.12").wait_for()
    best = op.PricingErrors(0.15, 0.1, rate=0.03).gamma_maximising_corr(100, 92.4, 0.5)
    picture = page.locator("img.widget-image").first
    before = picture.screenshot()
    page.locator(".widget-text input").first.fill("92.4")
    page.keyboard.press("Enter")
    page.locator(".op-note", has_text=f"gives {best:.3f}").wait_for()
    assert picture.screenshot() != before
