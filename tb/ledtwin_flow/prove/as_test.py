"""Write a counterexample as a test for `ledtwin regress`, where the scoreboard judges it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ledtwin_flow.prove.bench import SDA, Bench
from ledtwin_flow.prove.pace import step_ns
from ledtwin_flow.prove.properties import Property
from ledtwin_flow.prove.stimulus import clocked_on
from ledtwin_flow.prove.story import changes

MAX_STEPS = 2_000
_COMPARATORS = ("ovp_i", "uvp_i", "hot_i", "comp_sat_i", "vin_prog_i", "ocp_i")
_MODES, _FSP = ("mix", "pwm", "analog", "floating"), ("low", "middle", "", "floating")
_TEST = '''"""Written by `ledtwin prove`. List this file under `tests` in ledtwin.toml to run it."""

from ledtwin_sequences import ChipSequence


class {name}(ChipSequence):
    """The inputs that broke {property}."""

    async def body(self) -> None:
        {steps}
        await self.react()

    async def at(self, ns: int) -> None:
        """Wait until so long after the last power-up."""
        await self.wait(max(self.powered_at + ns - self.now, 0), exact=True)

    async def lines(self, *levels: tuple[int, int, int]) -> None:
        """Hold SCL and SDA at each pair of levels, for so many ns."""
        wire = self.wire()
        for scl, sda, ns in levels:
            wire.drive(scl, sda, ns)
        await self.send(wire)
'''


def as_test(bench: Bench, rows: Sequence[int], broken: Property) -> str | None:
    """None if the scoreboard does not know the property, or the test would be too long to read.

    A test's steps cannot place the clocks' edges, so it need not fail where those matter.
    """
    steps = list(_steps(bench, clocked_on(bench, rows) if broken.needs == ("i2c",) else rows))
    if broken.file or len(steps) > MAX_STEPS:
        return None
    name = "Breaks" + broken.name.title().replace("_", "")
    return _TEST.format(name=name, property=broken.name, steps="\n        ".join(steps))


def _steps(bench: Bench, rows: Sequence[int]) -> Iterator[str]:
    events = list(changes(bench, rows))
    end_ns = int(len(rows) * step_ns(bench.target))
    pins = dict.fromkeys(bench.inputs, 0)
    powered_ns, bus = None, [event for event in events if event[1] in ("scl_i", SDA)]
    for ns, together in groupby(events, lambda event: event[0]):
        was_on = pins["en_i"] and pins["vin_ok_i"]
        pins |= (moved := {name: value for _, name, value in together})
        steps = [step for name, value in moved.items() if (step := _step(bench, name, value, pins))]
        if (on := pins["en_i"] and pins["vin_ok_i"]) and not was_on:
            steps += [
                f"await self.power_up({_power_up(bench, pins)})",
                "self.powered_at = self.now",
            ]
        elif was_on and not on:
            steps.append(
                f'await self.power_down(by="{"supply" if pins["en_i"] else "en"}", for_ns=1)'
            )
        if bus and ns >= bus[0][0] and powered_ns is not None:
            steps += ["self.fork(self.lines(", *_levels(bus, end_ns), "))"]
            bus = []
        if steps and powered_ns is not None:
            yield f"await self.at({ns - powered_ns:_})"
        powered_ns = ns if on and not was_on else powered_ns
        yield from steps
    if powered_ns is not None:
        yield f"await self.at({end_ns - powered_ns:_})"


def _step(bench: Bench, name: str, value: int, pins: dict[str, int]) -> str:
    if name in _COMPARATORS:
        return f'await self.{"force" if value else "release"}("{name.removesuffix("_i")}")'
    if name in bench.pins and name not in bench.target.chip.pins:
        return f'await self.drive("{bench.pins[name].name}", {value})'
    if name == "led_high_i":
        strings = _strings(bench, value)
        return f"await self.short({strings})" if strings else "await self.repair()"
    return f"await self.hold_dim({value})" if name == "dim_i" else ""


def _strings(bench: Bench, mask: int) -> str:
    return ", ".join(str(n) for n in bench.target.chip.strings if mask >> n - 1 & 1)


def _power_up(bench: Bench, pins: dict[str, int]) -> str:
    return (
        f'mode="{_MODES[pins.get("mode_strap_i", 3)]}", fsp="{_FSP[pins.get("fsp_strap_i", 3)]}", '
        f"phase_shift={bool(pins.get('pse_strap_i'))}, address={pins.get('addr_strap_i', 0)}, "
        f"grounded=[{_strings(bench, pins.get('led_low_i', 0))}], "
        "scramble=False, noise=False, wait=False"
    )


def _levels(bus: Sequence[tuple[int, str, int]], end_ns: int) -> Iterator[str]:
    lines, levels = {"scl_i": 1, SDA: 1}, []
    for (ns, name, value), until in zip(bus, [*(e[0] for e in bus[1:]), end_ns], strict=True):
        lines[name] = value
        levels.append(f"({lines['scl_i']}, {lines[SDA]}, {max(until - ns, 1)}),")
    yield from (f"    {' '.join(levels[n : n + 5])}" for n in range(0, len(levels), 5))
