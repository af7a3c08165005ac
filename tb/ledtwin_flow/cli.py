"""The `ledtwin` command. A subcommand registers a parser whose default `run` does the work."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version

from ledtwin.errors import InputError, unknown
from ledtwin_flow import (
    code_coverage,
    init_command,
    lab,
    matrix_command,
    merge,
    mutate,
    regress_command,
    variants,
)
from ledtwin_flow.arguments import Parser
from ledtwin_flow.bench import command as bench_command


def main(words: Sequence[str] | None = None) -> int:
    """Returns 0 if all held, 1 if a check or a run failed, and 2 for wrong input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if words is None else words))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"ledtwin: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ledtwin: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:  # a full disk, or a folder that may not be written
        print(f"ledtwin: {error}", file=sys.stderr)
        return 2


def _dispatch(words: list[str]) -> int:
    parser = Parser(
        prog="ledtwin", description="Verify LED backlight drivers against their digital twin."
    )
    parser.add_argument("--version", action="version", version=f"ledtwin {version('ledtwin')}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    regress_command.register(subparsers)
    matrix_command.register(subparsers)
    merge.register(subparsers)
    code_coverage.register(subparsers)
    mutate.register(subparsers)
    bench_command.register(subparsers)
    init_command.register(subparsers)
    variants.register(subparsers)
    lab.register(subparsers)
    if words and not words[0].startswith("-") and words[0] not in subparsers.choices:
        raise unknown("command", words[0], subparsers.choices)
    arguments = parser.parse_args(words)
    status: int = arguments.run(arguments)
    return status
