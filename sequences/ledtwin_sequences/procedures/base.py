"""The class that the built-in tests of dimming, power and protection extend."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.procedures.dimming import Dimming
from ledtwin_sequences.procedures.faults import Protections
from ledtwin_sequences.procedures.settings import Settings
from ledtwin_sequences.state import Delegated

T = TypeVar("T")
_HELPERS = ("protections", "dimming", "settings")


class Procedure(ChipSequence):
    """A sequence with the three helpers at hand. Any other sequence may make its own."""

    def __init__(self, bench: Bench | str | None = None, *, name: str = "") -> None:
        super().__init__(bench, name=name)
        self.settings = Settings(self)
        self.dimming = Dimming(self)
        self.protections = Protections(self, self.dimming)

    def shuffled(self, items: Iterable[T]) -> list[T]:
        result = list(items)
        self.random.shuffle(result)
        return result

    def pick_strings(self, count: int) -> list[int]:
        """Different strings, as far as the chip has that many."""
        return (self.shuffled(self.chip.strings) * count)[:count]

    if not TYPE_CHECKING:
        # For users' subclasses that call `self.show(...)` where we write `self.dimming.show(...)`.
        duty = Delegated("dimming", "duty")
        hz = Delegated("dimming", "hz")
        usual_hz = Delegated("dimming", "usual_hz")

        def __getattr__(self, name):
            for helper in map(vars(self).get, _HELPERS):
                if helper is not None and hasattr(type(helper), name):
                    return getattr(helper, name)
            return object.__getattribute__(self, name)
