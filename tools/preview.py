"""Build a few pages alone, audit them in Chromium, and save screenshots of them.

    python tools/preview.py book/piccotti/prices.md --out /tmp/preview

Links to pages outside the preview are not checked.
"""

import argparse
import shutil
import sys
from pathlib import Path
from typing import Any

import page_audit
import yaml

from optionpapers.publishing.build import build

ROOT = Path(__file__).resolve().parents[1]
SHOT_HEIGHT = 1900


def stage(pages: list[Path], folder: Path) -> None:
    """Copy the book into `folder`, with only these pages in its contents."""
    shutil.copytree(ROOT / "book", folder / "book", dirs_exist_ok=True)
    (folder / "front.md").write_text("# Preview\n")
    pages = list(dict.fromkeys([*pages, Path("book/bibliography.md")]))
    chapters = [{"file": page.with_suffix("").as_posix()} for page in pages]
    contents = {"format": "jb-book", "root": "front", "chapters": chapters}
    (folder / "_toc.yml").write_text(yaml.safe_dump(contents))
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    config["sphinx"]["config"]["suppress_warnings"] = ["myst.xref_missing", "ref"]
    (folder / "_config.yml").write_text(yaml.safe_dump(config))


def photograph(page: Any, stem: Path, width: int) -> None:
    """Save the article as a series of pictures, each small enough to read."""
    page.set_viewport_size({"width": width, "height": SHOT_HEIGHT})
    page.add_style_tag(content=".bd-header-article, #pst-back-to-top { display: none !important }")
    page_audit.unfold(page)
    top = number = 0
    while top < page.evaluate("document.documentElement.scrollHeight") - 200:
        page.evaluate("(top) => scrollTo({ top, behavior: 'instant' })", top)
        page.wait_for_timeout(200)
        page.wait_for_function("audit.allInViewDrawn()")
        box = page.locator("article").bounding_box()
        clip = {"x": box["x"], "y": 0, "width": box["width"], "height": SHOT_HEIGHT}
        number += 1
        page.screenshot(path=f"{stem}-{number}.png", clip=clip)
        top += SHOT_HEIGHT - 50
    print(f"  {stem}-[1-{number}].png")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True, help="a folder for the results")
    parser.add_argument("--phone", action="store_true", help="photograph at 400 px, in dark mode")
    parser.add_argument("--built", type=Path, help="use this built HTML folder; build nothing")
    arguments = parser.parse_args()
    pages = [page.resolve().relative_to(ROOT) for page in arguments.pages]
    out = arguments.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    site = arguments.built or out / "_build" / "html"
    if not arguments.built:
        stage(pages, out)
        if build(out) is None:
            return 1
    failed = False
    with page_audit.chromium() as browser:
        for source in pages:
            path = site / source.with_suffix(".html")
            scheme = "dark" if arguments.phone else "light"
            with page_audit.opened(browser, path, color_scheme=scheme) as (page, errors):
                faults = page_audit.layout_faults(page) + page_audit.explorer_faults(page)
                print(f"{source}: {path.stat().st_size / 1e6:.2f} MB")
                width = (page_audit.PHONE if arguments.phone else page_audit.DESKTOP)["width"]
                photograph(page, out / "-".join(source.with_suffix("").parts[1:]), width)
                print("".join(f"  FAULT {fault}\n" for fault in faults + errors), end="")
                failed |= bool(faults or errors)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
