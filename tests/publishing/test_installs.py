"""A wheel, and an install from a git URL, each carry the book and work outside the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import page_audit
import pytest

from optionpapers.publishing import sources

ROOT = Path(__file__).resolve().parents[2]
PIP = ["-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation"]


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=ROOT)
    return str(next(folder.glob("*.whl")))


def git_url(folder):
    """A repository of the working tree, so that uncommitted changes are tested too."""
    ignore = shutil.ignore_patterns(".git", ".venv*", "_build", ".*_cache", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=ignore)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Snapshot"]):
        call("git", *step, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_install_verifies_builds_and_serves(tmp_path, browser, npm, package):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    python, command = environment / "bin/python", environment / "bin/optionpapers"
    # The dependencies are borrowed, and no download is needed; the checkout's src/ is not.
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (environment / "share").symlink_to(Path(sys.prefix) / "share")
    call(python, *PIP, "--ignore-installed", package(tmp_path / "package"), cwd=tmp_path)

    carried = packages / "optionpapers/_book"
    names = [[p.relative_to(root) for p in sources.pages(root)] for root in (carried, ROOT)]
    assert names[0] == names[1]
    printed = call(command, "verify", "piccotti/dearer", cwd=tmp_path)
    assert str(carried) in printed
    assert "252 of 252" in printed

    # The whole book is built in tests/book. Here a reader's own contents page keeps it short.
    book = tmp_path / sources.DEFAULT_FOLDER
    (book / "book").mkdir(parents=True)
    (book / "_toc.yml").write_text("format: jb-book\nroot: book/piccotti/exercises\n")
    assert (book / "_build/html/index.html").as_uri() in call(command, "build", cwd=tmp_path)
    assert "data-verdict" in (book / "_build/html/book/piccotti/exercises.html").read_text("utf-8")
    assert (book / "_build/html/_static/explorer.js").is_file()

    words = [command, "serve", "--no-browser", "--port=0"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = next(line for line in server.stdout if "token=" in line).split()[-1]
            with page_audit.opened(browser, address) as (page, _):
                page.get_by_role("button", name="Verify this page").click()
                assert page_audit.outcome(page).endswith("proofs hold")
                assert page.evaluate(
                    "performance.getEntries().some((e) => /kernel.js/.test(e.name))"
                )
        finally:
            server.terminate()
