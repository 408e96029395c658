"""The `gfla` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import gfla
from gfla.cli.commands import COMMANDS

FAILURE, USAGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
EXPECTED_ERRORS = ValueError, TypeError, ArithmeticError, MemoryError, RuntimeError, ImportError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(USAGE, f"gfla: {_one_line(message)} (see '{self.prog} --help')\n")


def _one_line(message: str) -> str:
    return " ".join(message.splitlines())


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gfla", description="Exact linear algebra over finite fields.")
    parser.add_argument("--version", action="version", version=f"gfla {gfla.__version__}")
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        command.declare(choices.add_parser(name, help=command.summary, description=command.summary))
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status. An error is one line on standard error."""
    options = _parser().parse_args(arguments)
    try:
        COMMANDS[options.command].run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _report("interrupted", INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except OSError as error:
        return _report(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except EXPECTED_ERRORS as error:
        return _report(str(error) or type(error).__name__)
    return 0


def _report(message: str, status: int = FAILURE) -> int:
    print(f"gfla: {_one_line(message)}", file=sys.stderr)
    return status
