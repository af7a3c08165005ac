"""The class that every test extends."""

import re
from typing import Any, ClassVar

from ledtwin.chip.description import Chip
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.steps.bus import BusSteps


class ChipSequence(BusSteps):
    """A lab procedure. It only stimulates: the scoreboard judges every output all the while.

    A subclass that has a `body` is a test, and its docstring describes it. One whose name begins
    with an underscore is only a base for others.
    """

    name: ClassVar[str]  # by default the class's name in snake case
    needs: ClassVar[tuple[str, ...]] = ()  # features, pins and `role:NAME`s that the chip must have
    smoke: ClassVar[bool] = False  # part of --smoke
    default: ClassVar[bool] = True  # False: runs only when named
    cost_s: ClassVar[float] = 1.0  # roughly; long tests are started first
    limit_s: ClassVar[float] = 10.0  # simulated seconds, after which an unfinished test is an error

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", cls.__name__)
            cls.name = words.lower()

    def __init__(self, bench: Bench) -> None:
        super().__init__(self.name, bench)

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        """What the chip lacks for this test to run."""
        return tuple(need for need in cls.needs if not chip.has(need))

    async def body(self) -> None:
        """The steps. The chip begins in power reset, with DIM low and no fault."""
        raise NotImplementedError

    async def run(self) -> None:
        """Run the body, and then end whatever it left running beside it."""
        await self.start()
        for job in self._jobs:
            job.cancel()
