"""The `ledtwin` command. A subcommand registers a parser whose default `run` does the work."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from ledtwin.errors import InputError, unknown
from ledtwin_flow.cli.arguments import Parser
from ledtwin_flow.cli.withdrawal import withdraw_earlier

# The module that registers each. Only that of the command in hand is imported.
_COMMANDS = {
    "regress": "regress",
    "init": "init",
    "harness": "harness",
    "merge": "merge",
    "compare": "compare",
    "mutate": "mutate",
    "explore": "explore",
    "prove": "prove",
    "exec": "exec",
    "code-coverage": "code_coverage",
    "chips": "variants",
    "diff": "variants",
    "export": "variants",
    "matrix": "matrix",
    "decode": "captures",
    "replay": "captures",
    "bench": "benchmark",
}
_SIMULATING = {"regress", "mutate", "explore", "matrix", "merge", "compare", "harness"}
_COLLECT_EVERY = 20_000  # allocations; Python's own 700 slows the imports


def main(words: Sequence[str] | None = None) -> int:
    """Returns 0 if all held, 1 if a check or a run failed, and 2 for wrong input."""
    _open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if words is None:
            _tune_process(sys.argv[1:2])
        try:
            return _dispatch(list(sys.argv[1:] if words is None else words))
        finally:
            _flush_output()
    except InputError as error:
        print(f"ledtwin: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ledtwin: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:  # the reader has had enough, as `head` does
        return 128 + signal.SIGPIPE
    except OSError as error:  # a full disk, or a folder that may not be written
        print(f"ledtwin: {error}", file=sys.stderr)
        return 2


def _tune_process(command: list[str]) -> None:
    """Shorten the start of a process that is ours alone."""
    gc.set_threshold(_COLLECT_EVERY)
    if _SIMULATING.intersection(command):
        import_module("ledtwin_tb.quick_import").import_without_pytest("cocotb")


def _open_closed_streams() -> None:
    """After `>&-`, the next file to be opened would take the place of standard output."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
        name, mode = (("stdin", "r"), ("stdout", "w"), ("stderr", "w"))[descriptor]
        setattr(sys, name, os.fdopen(descriptor, mode, errors="backslashreplace"))
    os.close(descriptor)


def _flush_output() -> None:
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it exits, and fail aloud
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _dispatch(words: list[str]) -> int:
    parser = Parser(
        prog="ledtwin", description="Verify LED backlight drivers against their digital twin."
    )
    if words and not words[0].startswith("-"):
        if words[0] not in _COMMANDS:
            raise unknown("command", words[0], _COMMANDS)
        modules = [_COMMANDS[words[0]]]
    else:
        modules = list(dict.fromkeys(_COMMANDS.values()))
        version = import_module("importlib.metadata").version("ledtwin")
        parser.add_argument("--version", action="version", version=f"ledtwin {version}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in modules:
        import_module(f"{__name__}.{module}").register(subparsers)
    if command := next((word for word in words if word in subparsers.choices), None):
        withdraw_earlier(subparsers.choices[command], words[words.index(command) + 1 :])
    arguments = parser.parse_args(words)
    status: int = arguments.run(arguments)
    return status
