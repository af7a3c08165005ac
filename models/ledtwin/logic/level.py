"""A pin's level, and how long it has had it."""

from ledtwin.units import NEVER


class Level:
    def __init__(self) -> None:
        self.high = False
        self.rose = self.fell = -NEVER

    @property
    def changed(self) -> int:
        return self.rose if self.high else self.fell

    def set(self, now: int, high: object) -> bool:
        """Set the level. Returns whether it changed."""
        if bool(high) == self.high:
            return False
        self.high = not self.high
        if self.high:
            self.rose = now
        else:
            self.fell = now
        return True

    def was(self, high: bool, since: int) -> bool:
        """Whether it has had this level at any time after `since`."""
        return self.high == high or self.changed > since
