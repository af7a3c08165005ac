"""Tables on standard output: wrapped to a terminal's width, and one line a row in a pipe."""

import shutil
import sys
from collections.abc import Iterable, Sequence

_INDENT = "  "
_UNWRAPPED = 1000


def print_table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for title in head:
        table.add_column(Text(title), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else _UNWRAPPED
    console = Console(width=max(columns - len(_INDENT), 40))
    with console.capture() as capture:
        console.print(table)
    for line in capture.get().splitlines():
        print(f"{_INDENT}{line}".rstrip())
