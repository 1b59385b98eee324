"""The `cascade-lens` command. With no subcommand, it serves the dashboard."""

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
    for stream in (sys.stdout, sys.stderr):
        # Λ and ρ̂ must not crash a console that cannot show them.
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        app(arguments, prog_name=f"cascade-lens {name}".strip())
    except CascadeLensError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: there is not enough memory for this. Use fewer cascades or types.")
