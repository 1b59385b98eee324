"""The `cascade-lens` command. With no subcommand, it serves the dashboard."""

import io
import os
import sys
from collections.abc import Callable

import typer

from dashboard.commands import backtest, fit, lines, read, report, serve, simulate
from engine import CascadeLensError

SUBCOMMANDS: dict[str, Callable[..., None]] = {
    "read": read.read,
    "fit": fit.fit,
    "backtest": backtest.backtest,
    "lines": lines.lines,
    "report": report.report,
    "simulate": simulate.simulate,
}


def main() -> None:
    """Run the command in `sys.argv`. A refusal ends it with one message and status 1."""
    arguments = sys.argv[1:]
    name = arguments.pop(0) if arguments and arguments[0] in SUBCOMMANDS else ""
    others = f"Other commands, each with its own --help: {', '.join(SUBCOMMANDS)}."
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.command(epilog=None if name else others)(SUBCOMMANDS.get(name, serve.serve))
    _prepare_streams()
    try:
        app(arguments, prog_name=f"cascade-lens {name}".strip())
    except CascadeLensError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: there is not enough memory for this. Use fewer cascades or types.")


def _prepare_streams() -> None:
    # Windows writes to files and pipes in a code page that lacks Λ, ρ̂ and many lines' names.
    to_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Nor may they crash a console that cannot show them.
            stream.reconfigure(encoding="utf-8" if to_utf8 else None, errors="replace")
