"""The comparators."""

from ledtwin.errors import InputError, unknown
from ledtwin.units import span
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.items import OverCurrentItem
from ledtwin_sequences.steps.dim import DimSteps

COMPARATORS = ("ovp", "uvp", "comp_sat", "hot", "vin_prog", "ocp")


class FaultSteps(DimSteps):
    """A fault stays until it is ended, through power resets too. Strings count from 1."""

    def __init__(self, name: str, bench: Bench) -> None:
        super().__init__(name, bench)
        self.forced: set[str] = set()
        self._low = self._high = self._grounded = 0

    async def force(self, *comparators: str) -> None:
        """Raise comparators. `ocp` waits for a falling `clk_sw_i`; an absent one is skipped."""
        await self._set_comparators(comparators, 1)

    async def release(self, *comparators: str) -> None:
        """Lower these comparators, or with no name every one that is forced."""
        await self._set_comparators(comparators or tuple(sorted(self.forced)), 0)

    async def pulse(self, comparator: str, ns: float) -> None:
        """Raise a comparator for exactly this long."""
        await self.force(comparator)
        await self.wait(ns, exact=True)
        await self.release(comparator)

    async def over_current(self, cycles: int, *, after_cycles: int = 1) -> None:
        """Raise `ocp_i` for exactly this many switching cycles.

        Straight after another call, `after_cycles` is the number of quiet cycles between the two.
        """
        if min(cycles, after_cycles) < 1:
            raise InputError("over_current counts whole switching cycles, from 1")
        if self.chip.has("ocp_i"):
            self.log(f"over-current for {cycles} cycles")
            await self._send("over_current", OverCurrentItem(1, after_cycles))
            await self._send("over_current", OverCurrentItem(0, cycles))
            self.forced.discard("ocp")

    async def short(self, *strings: int, for_ns: float | None = None) -> None:
        """Make strings read high while they are on; with `for_ns`, for exactly that long."""
        mask = self._mask(strings)
        await self._break("short", strings, self._low & ~mask, self._high | mask, for_ns)

    async def open(self, *strings: int, for_ns: float | None = None) -> None:
        """Make strings read low while they are on. To have them marked off, force `ovp` too."""
        mask = self._mask(strings)
        await self._break("open", strings, self._low | mask, self._high & ~mask, for_ns)

    async def repair(self, *strings: int) -> None:
        """Make these strings sound, or with no number all of them."""
        mask = self._mask(strings or self.chip.strings)
        self.log(f"repair {_names(strings) or 'every string'}")
        await self._set_strings(self._low & ~mask, self._high & ~mask)

    async def _break(
        self, how: str, strings: tuple[int, ...], low: int, high: int, for_ns: float | None
    ) -> None:
        self.log(f"{how} {_names(strings)}" + ("" if for_ns is None else f" for {span(for_ns)}"))
        await self._set_strings(low, high)
        if for_ns is not None:
            await self.wait(for_ns, exact=True)
            mask = self._mask(strings)
            await self._set_strings(self._low & ~mask, self._high & ~mask)

    async def _set_strings(self, low: int, high: int) -> None:
        self._low, self._high = low, high
        low = (low | self._grounded) & ~high
        await self._drive("faults", led_low_i=low, led_high_i=high)

    async def _set_comparators(self, names: tuple[str, ...], level: int) -> None:
        for name in names:
            if name not in COMPARATORS:
                raise unknown("comparator", name, COMPARATORS)
        present = [name for name in names if self.chip.has(f"{name}_i")]
        if not present:
            return
        self.forced = self.forced | set(present) if level else self.forced - set(present)
        await self._drive("faults", **{f"{name}_i": level for name in present if name != "ocp"})
        if "ocp" in present:
            await self._send("over_current", OverCurrentItem(level))
        self.log(f"{'force' if level else 'release'} {', '.join(present)}")


def _names(strings: tuple[int, ...]) -> str:
    return ", ".join(f"LED{string}" for string in strings)
