"""Where designs are built and simulated: on this machine, or on a farm.

with open_executor(options, cancel) as executor:
    compiled = executor.build(run.target)
    result = executor.simulate(run, compiled, log_file=Path("run.log"))
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from threading import Event

from ledtwin_flow.plan import Options
from ledtwin_flow.run.executors import Compiled, Executor, Local
from ledtwin_flow.sim.forks import Forks

__all__ = ["Compiled", "Executor", "open_executor", "say"]


def say(news: str) -> None:
    with suppress(OSError):  # nobody is reading; the results still matter
        print(f"ledtwin: {news}", file=sys.stderr)


@contextmanager
def open_executor(
    options: Options, cancel: Event, note: Callable[[str], None] = say
) -> Iterator[Executor]:
    """An executor for this machine, or for the farm that `options` names.

    Raises InputError if there is no simulator or no farm. `note` is told of a farm's troubles.
    """
    if options.scheduler is not None:
        from ledtwin_flow.run.farm import open_farm

        with open_farm(options, cancel, note) as farm:
            yield farm
    else:
        with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch, closing(Forks()) as forks:
            yield Local(options, cancel, Path(scratch), forks)
