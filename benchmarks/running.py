"""How soon the built book runs a cell in the browser, and how long a build takes after an edit."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tools"))
PAGES = "black_scholes", "piccotti/prices", "piccotti/greeks", "li/hedging"


def run() -> None:
    import page_audit

    site = ROOT / "_build/html"
    if not (site / "_static/run").is_dir() or page_audit.CHROMIUM is None:
        print("running: not timed; that needs `make book` with npm, and Chromium on PATH")
        return
    with page_audit.chromium() as browser, page_audit.hosted(site) as host:
        for name in PAGES:
            with page_audit.opened(browser, f"{host}/book/{name}.html") as (page, _):
                started = time.perf_counter()
                page.get_by_role("button", name="Verify this page").click()
                page.locator(".op-output .op-verdict").first.wait_for(state="attached")
                first = time.perf_counter() - started
                said = page_audit.outcome(page)
                whole, reruns = time.perf_counter() - started, []
                for cell in page.locator(".cell:has(.op-output .op-verdict:visible)").all():
                    started = time.perf_counter()
                    cell.get_by_role("button", name="Run").click()
                    page_audit.outcome(page)
                    reruns.append(time.perf_counter() - started)
            print(f"{name} in the browser: {said}")
            print(f"    first verdict {first:.1f} s (target 10 s); all of them {whole:.1f} s")
            typical = statistics.median(reruns)
            print(
                f"    a cell again: median {typical:.2f} s, most {max(reruns):.2f} s (target 2 s)"
            )
    size = sum(p.stat().st_size for p in (site / "_static/run").iterdir() if p.stem != "kernel")
    print(f"the browser's engine and editor\n    {size / 1e6:.1f} MB; target 30 MB")
    print(f"a build after a one-word edit\n    {_rebuild():.1f} s; target 15 s")


def _rebuild() -> float:
    """Change a word of the prices page, time the build, and put the page back."""
    page = ROOT / "book/piccotti/prices.md"
    build = [sys.executable, "-m", "optionpapers", "build", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        saved = shutil.copy(page, folder)
        try:
            page.write_text(page.read_text("utf-8") + "\nWord.\n", "utf-8")
            started = time.perf_counter()
            subprocess.run(build, check=True, capture_output=True)
            return time.perf_counter() - started
        finally:
            shutil.copy(saved, page)
