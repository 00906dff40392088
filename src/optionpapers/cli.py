"""The `optionpapers` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from optionpapers import compare_command
from optionpapers.publishing import build, sources


def _build(arguments: argparse.Namespace) -> int:
    front_page = build.build(sources.working_copy(arguments.folder))
    if front_page is None:
        print("The build failed; the cause is above.", file=sys.stderr)
        return 1
    print(f"\nThe book is built. Open {front_page.as_uri()}")
    return 0


def _serve(arguments: argparse.Namespace) -> int:
    from optionpapers.publishing.serve import serve

    return serve(sources.working_copy(arguments.folder), arguments.port, not arguments.no_browser)


def _lab(arguments: argparse.Namespace) -> int:
    return build.lab(sources.working_copy(arguments.folder), arguments.passed_on)


def _verify(arguments: argparse.Namespace) -> int:
    from optionpapers.publishing.verify import verify

    root = sources.existing(arguments.book)
    return 0 if verify(sources.pages(root, arguments.paper), root, arguments.strict) else 1


def _faults(arguments: argparse.Namespace) -> int:
    from optionpapers.faults import book, campaign, planting

    modules = planting.formula_modules(arguments.modules)
    root = sources.existing(arguments.book)
    chapters = arguments.chapter or [None]
    pages = {page: None for chapter in chapters for page in sources.pages(root, chapter)}
    sound = True
    if arguments.only == "book" or not (arguments.only or arguments.modules):
        sound &= book.run(list(pages), sources.pages(root), root)
    if arguments.only != "book":
        has_tests = (root / "tests").is_dir() and find_spec("pytest") is not None
        tests = root / "tests" if has_tests and not arguments.chapter else None
        sound &= campaign.run(modules, list(pages), tests)
    return 0 if sound else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="optionpapers", description="Option Pricing, Paper by Paper: the book and its checks."
    )
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    folder_help = (
        f"the book's folder (default: the one you are in, else ./{sources.DEFAULT_FOLDER}); "
        "it is made or brought up to date, and no file that you have edited is touched"
    )
    for name, run, summary in [
        ("build", _build, "run the cells that need it, and write the HTML book"),
        ("serve", _serve, "build the book, and open it with a kernel behind every cell"),
        ("lab", _lab, "open the chapters in JupyterLab; options after -- go to JupyterLab"),
    ]:
        command = commands.add_parser(name, help=summary, description=summary)
        command.add_argument("folder", nargs="?", type=Path, metavar="DIR", help=folder_help)
        command.set_defaults(run=run)
        if name == "serve":
            command.add_argument("--port", type=int, default=8866, help="the first port to try")
            command.add_argument("--no-browser", action="store_true", help="only print the address")

    summary = "run the book's checks and print their verdicts; exit 1 if any fails"
    command = commands.add_parser("verify", help=summary, description=summary)
    command.add_argument(
        "paper", nargs="?", metavar="PAPER", help="a chapter, such as piccotti, or one page of it"
    )
    book_help = "the copy of the book to use (default: the one you are in)"
    command.add_argument("--book", type=Path, metavar="DIR", help=book_help)
    command.add_argument(
        "--strict", action="store_true", help="also fail on a typed equation, or an unchecked one"
    )
    command.set_defaults(run=_verify)

    summary = "plant faults in the book and the library, one at a time; exit 1 if any is missed"
    command = commands.add_parser("faults", help=summary, description=summary)
    command.add_argument(
        "modules", nargs="*", metavar="MODULE", help="such as numerics/black (default: all)"
    )
    command.add_argument(
        "--chapter", action="append", help="use only this chapter's checks; may be repeated"
    )
    command.add_argument(
        "--only", choices=["book", "library"], help="where to plant; a MODULE implies the library"
    )
    command.add_argument("--book", type=Path, metavar="DIR", help=book_help)
    command.set_defaults(run=_faults)
    compare_command.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 1 if a check or the build fails, and 2 on bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    cut = words.index("--") if words[:1] == ["lab"] and "--" in words else len(words)
    arguments = _parser().parse_args(words[:cut])
    arguments.passed_on = words[cut + 1 :]
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Verdicts have Greek letters, which not every console can show.
        sys.stdout.reconfigure(errors="replace")
    try:
        return int(arguments.run(arguments))
    except (ValueError, OSError) as error:
        print(f"optionpapers {arguments.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"\noptionpapers {arguments.command}: stopped", file=sys.stderr)
        return 130
