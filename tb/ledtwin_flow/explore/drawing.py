"""Draw a scenario: run the wide soak on a dry bench, and write down each step that it takes."""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any, cast

from ledtwin_flow.dut.design import Target
from ledtwin_flow.explore.dry_bench import DryBench, Ended, run_through
from ledtwin_flow.explore.scenario import Code, Scenario, Step
from ledtwin_sequences import ChipSequence, Timing, Wire
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.soak.wide import _WideSoak

# Every other step that the soak takes is made of these.
_STEPS = (
    *("wait", "wait_periods", "power_up", "power_down", "dim", "fade", "hold_dim"),
    *("force", "release", "pulse", "over_current", "external_clock", "short", "open", "repair"),
    *("send", "read", "write", "configure"),
)
_STROKES = ("start", "restart", "stop", "address", "write", "read", "bits", "drive")
_WHOLE_FROM = 50  # a number this large is a time in ns or a rate in Hz


def draw(target: Target, seed: int) -> Scenario:
    """The scenario of a seed. It depends on the chip and the config, and not on the design."""
    bench = DryBench(target, seed)
    bench.reset_registers()
    random, chip, backgrounds = bench.stream("backgrounds"), target.chip, []
    if chip.has("i2c") and not chip.is_device:
        backgrounds += random.choices([[], ["BusyBus()"], ["GroundedBus()"]], (8, 1, 1))[0]
        bench.state.bus_grounded = "GroundedBus()" in backgrounds
    if chip.has("level_o") and random.random() < 0.25:
        backgrounds.append(f"JitteringDim({random.choice((10, 100, 300))})")
    soak = _NotedSoak(bench)
    run_through(soak.body())
    return Scenario(chip.name, seed, tuple(soak.steps), tuple(backgrounds))


class _NotedWire(Wire):
    """A waveform that knows the source that draws it."""

    def __init__(self, timing: Timing, source: str) -> None:
        super().__init__(timing)
        self.source, self.inside = source, False


class _NotedSoak(_WideSoak):
    def __init__(self, bench: DryBench) -> None:
        super().__init__(cast(Bench, bench))
        self.dry = bench
        self.steps: list[Step] = []
        self.inside = self.forking = False

    def wire(self, timing: Timing | None = None) -> Wire:
        given = f"Timing({', '.join(map(str, vars(timing).values()))})" if timing else ""
        return _NotedWire(super().wire(timing).timing, f"self.wire({given})")

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Ended:
        """The steps take no time here. There must be only one, or they would all begin at once."""
        began_ns, self.forking = self.now, True
        run_through(steps)
        self.dry.now_ns, self.forking = began_ns, False
        return Ended()


def _noted_step(name: str) -> Callable[..., Coroutine[Any, Any, Any]]:
    real = getattr(ChipSequence, name)
    defaults = {each.name: each.default for each in inspect.signature(real).parameters.values()}

    async def step(self: _NotedSoak, *arguments: Any, **keywords: Any) -> Any:
        outer = self.inside
        if not outer:
            if name == "power_up" and self.chip.has("fsp_strap"):
                keywords["fsp"] = self.random.choice(("floating", "floating", "low", "middle"))
            shown = tuple(_plain(name, value) for value in arguments)
            if name in ("read", "write") and isinstance(arguments[0], int):
                shown = tuple(map(_hexadecimal, arguments))
            given = {k: _plain(name, v) for k, v in keywords.items() if v != defaults.get(k)}
            self.steps.append(Step(name, shown, given, self.forking))
        self.inside = True
        outcome = await real(self, *arguments, **keywords)
        self.inside = outer
        if name == "power_down":
            self.dry.reset_registers()
        return outcome

    return step


def _noted_stroke(name: str) -> Callable[..., Wire]:
    def stroke(self: _NotedWire, *arguments: Any, **keywords: Any) -> Wire:
        outer = self.inside
        if not outer:
            shown = (
                tuple(map(_hexadecimal, arguments)) if name in ("address", "write") else arguments
            )
            self.source += f".{Step(name, shown, keywords).call()}"
        self.inside = True
        getattr(Wire, name)(self, *arguments, **keywords)
        self.inside = outer
        return self

    return stroke


def _hexadecimal(value: int) -> Code:
    return Code(f"0x{value:02X}")


def _plain(step: str, value: object) -> object:
    """An argument with no more digits than matter."""
    if isinstance(value, _NotedWire):
        return Code(value.source)
    if isinstance(value, float) and step != "configure":
        return round(value) if value >= _WHOLE_FROM else round(value, 7 if value < 0.01 else 5)
    return value


for _name in _STEPS:
    setattr(_NotedSoak, _name, _noted_step(_name))
for _name in _STROKES:
    setattr(_NotedWire, _name, _noted_stroke(_name))
