"""Builds and runs on the workers of a Dask scheduler, which share no folder with us."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from threading import Event

from ledtwin.errors import InputError
from ledtwin_flow.plan import Options
from ledtwin_flow.run.executors import Executor


@contextmanager
def open_farm(options: Options, cancel: Event, note: Callable[[str], None]) -> Iterator[Executor]:
    if not (find_spec("dask") and find_spec("distributed")):
        raise InputError("--scheduler needs Dask: install ledtwin with its extra, 'ledtwin[farm]'")
    from ledtwin_flow.run.farm.client import Farm

    with Farm(options, cancel, note) as farm:
        yield farm
