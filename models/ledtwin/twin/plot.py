"""A picture of a twin's history. Its causes stand above their effects, on one time axis."""

from collections.abc import Callable, Iterator, Sequence
from textwrap import shorten
from typing import TYPE_CHECKING

from ledtwin.chip import Chip
from ledtwin.twin.bus import I2cBus
from ledtwin.twin.history import Sample
from ledtwin.twin.journal import Event
from ledtwin.twin.light import light_of
from ledtwin.units import MS, NEVER, S

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LISTED = 12  # events, under the plot
_EVENTS = {"board": "tab:blue", "fault": "tab:red", "recovery": "tab:green", "warning": "#b36b00"}
_TRANSFERS = {"write": "tab:blue", "read": "tab:green", "failed": "tab:red"}
_EFFECTS = ("output", "currents", "ff")  # they come first in `Figure.axes`


def draw(
    chip: Chip, samples: Sequence[Sample], events: Sequence[Event] = (), bus: I2cBus | None = None
) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("a plot needs matplotlib: pip install matplotlib") from error

    plot = _Plot(chip, samples, events, bus)
    rows = {name: (inches, paint) for name, inches, paint in plot.rows()}
    listed = plot.events[:_LISTED]
    inches = [height for height, _ in rows.values()]
    inches += [0.18 * (len(listed) + 1)] if listed else []
    figure = Figure(figsize=(10, sum(inches) + 1.2), layout="constrained")
    figure.suptitle(chip.name, parse_math=False)
    grid = figure.add_gridspec(len(inches), height_ratios=inches)
    axes: dict[str, Axes] = {}
    for name in sorted(rows, key=lambda name: name not in _EFFECTS):
        place = list(rows).index(name)
        row = axes[name] = figure.add_subplot(grid[place], sharex=next(iter(axes.values()), None))
        rows[name][1](row)
        row.grid(alpha=0.3)
        row.tick_params(labelbottom=place == len(rows) - 1, labelsize=8)
        row.yaxis.label.set(rotation=0, horizontalalignment="right", verticalalignment="center")
        plot.rule(row)
    axes[list(rows)[-1]].set_xlabel(f"time ({'s' if plot.unit_ns == S else 'ms'})")
    figure.align_ylabels()
    if listed:
        plot.list_events(figure.add_subplot(grid[-1]))
    return figure


class _Plot:
    def __init__(
        self, chip: Chip, samples: Sequence[Sample], events: Sequence[Event], bus: I2cBus | None
    ) -> None:
        self._chip, self._samples, self._bus = chip, samples, bus
        self._span = range(samples[0].time_ns, samples[-1].time_ns + 1)
        self.unit_ns = S if samples[-1].time_ns > 10 * S else MS
        self._times = [sample.time_ns / self.unit_ns for sample in samples]
        self.events = [e for e in events if e.kind in _EVENTS and e.time_ns in self._span]

    def rows(self) -> Iterator[tuple[str, float, Callable[["Axes"], None]]]:
        """From the top down: each row's name, its height in inches, and what draws it."""
        chip = self._chip
        yield "en", 0.4, lambda row: self._pin(row, "EN", [s.enabled for s in self._samples])
        if not chip.is_device:
            yield "duty", 0.9, self._duty
        if chip.bus:
            yield "bus", 0.6, self._transfers
        if len({s.circuit.conditions.vin_v for s in self._samples if s.circuit}) > 1:
            yield "vin", 0.6, lambda row: self._condition(row, "VIN (V)", "vin_v")
        if len({s.circuit.conditions.temperature_c for s in self._samples if s.circuit}) > 1:
            yield "die", 0.6, lambda row: self._condition(row, "die (°C)", "temperature_c")
        yield "events", 0.8, self._events
        if not chip.is_device:
            yield "output", 1.4, self._output
            yield "currents", 1.8, self._currents
        if chip.has("fault_pin"):
            released = [not sample.outputs.pins["ff_oe_o"] for sample in self._samples]
            yield "ff", 0.4, lambda row: self._pin(row, "FF", released)

    def _pin(self, row: "Axes", name: str, levels: Sequence[bool]) -> None:
        row.step(self._times, list(map(int, levels)), where="post", color="black")
        row.set(ylabel=name, ylim=(-0.3, 1.3), yticks=[0, 1], yticklabels=["low", "high"])

    def _duty(self, row: "Axes") -> None:
        duties = [100 * sample.dim.share for sample in self._samples]
        row.step(self._times, duties, where="post", color="black", label="DIM")
        mode, field = (self._chip.roles.get(role) for role in ("dim_mode", "duty"))
        if mode and field:
            used = [str(mode.meaning(s.mode_code)).endswith("_register") for s in self._samples]
            duties = [
                100 * sample.duty_code / field.ones if is_used else float("nan")
                for sample, is_used in zip(self._samples, used, strict=True)
            ]
            if any(used):
                row.step(self._times, duties, where="post", color="tab:purple", label=field.name)
                _legend(row)
        row.set(ylabel="duty (%)", ylim=(-8, 108))

    def _condition(self, row: "Axes", label: str, name: str) -> None:
        values = [getattr(s.circuit.conditions, name) for s in self._samples if s.circuit]
        row.step(self._times, values, where="post", color="black")
        row.set_ylabel(label)
        row.margins(y=0.2)

    def _transfers(self, row: "Axes") -> None:
        found = list(_transfers(self._bus)) if self._bus else []
        self._lanes(row, "I2C\ntransfers", _TRANSFERS, found, "|")

    def _events(self, row: "Axes") -> None:
        self._lanes(row, "events", _EVENTS, [(e.time_ns, e.kind) for e in self.events], "o")
        groups: list[list[int]] = []  # of numbers that would hide each other
        listed = self.events[:_LISTED]
        for kind in _EVENTS:
            last_ns = -len(self._span)
            for count, event in enumerate(listed, 1):
                if event.kind == kind:
                    if event.time_ns - last_ns > len(self._span) / 25:
                        groups.append([])
                    groups[-1].append(count)
                    last_ns = event.time_ns
        for group in groups:
            event = listed[group[-1] - 1]
            place = event.time_ns / self.unit_ns, list(_EVENTS).index(event.kind)
            text = ",".join(map(str, group))
            row.annotate(text, place, (4, -3), textcoords="offset points", fontsize=8)

    def _lanes(
        self,
        row: "Axes",
        label: str,
        colours: dict[str, str],
        marks: Sequence[tuple[int, str]],
        marker: str,
    ) -> None:
        for lane, (kind, colour) in enumerate(colours.items()):
            times = [t / self.unit_ns for t, each in marks if each == kind and t in self._span]
            size = 4 if marker == "o" else 8
            row.plot(times, [lane] * len(times), marker, color=colour, markersize=size, label=kind)
        row.set(ylabel=label, ylim=(len(colours) - 0.4, -0.6))
        row.set_yticks(range(len(colours)), list(colours))

    def _output(self, row: "Axes") -> None:
        row.plot(self._times, [sample.vout_v for sample in self._samples])
        row.set_ylabel("output (V)")

    def _currents(self, row: "Axes") -> None:
        for string in self._chip.strings:
            light = light_of(self._samples, [string - 1], fused_ns=NEVER)
            seconds, currents = zip(*light.points, strict=True)
            width = 1 + 0.5 * (self._chip.channels - string)  # equal ones would hide each other
            times = [time_s * S / self.unit_ns for time_s in seconds]
            row.plot(times, currents, label=f"LED{string}", linewidth=width)
        row.set_ylabel("average\ncurrent (mA)")
        _legend(row)

    def rule(self, row: "Axes") -> None:
        """Draw a line through a row at each listed event."""
        times = [event.time_ns / self.unit_ns for event in self.events[:_LISTED]]
        colours = [_EVENTS[event.kind] for event in self.events[:_LISTED]]
        limits, across = row.get_ylim(), row.get_xaxis_transform()
        row.vlines(times, 0, 1, colours, ":", linewidth=0.7, transform=across)
        row.set_ylim(limits)

    def list_events(self, row: "Axes") -> None:
        lines = [
            (shorten(f"{count}. {event}", 130), _EVENTS[event.kind])
            for count, event in enumerate(self.events[:_LISTED], 1)
        ]
        if len(self.events) > _LISTED:
            lines.append((f"and {len(self.events) - _LISTED} more", "black"))
        for line, (text, colour) in enumerate(lines):
            height = 1 - line / len(lines)
            shown = row.text(0, height, text, color=colour, fontsize=8, va="top", parse_math=False)
            shown.set_in_layout(False)
        row.set_axis_off()


def _legend(row: "Axes") -> None:
    row.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)


def _transfers(bus: I2cBus) -> Iterator[tuple[int, str]]:
    """When each transfer began, and whether it was a write, a read or one that failed."""
    began, kind, is_address = None, "", False
    failures = list(reversed(bus.failures))
    for time_ns, symbol, bits in bus.symbols:
        if symbol == "start":
            began, kind = (time_ns, "write") if began is None else (began, kind)
        elif symbol == "byte" and (is_address or kind == "write"):
            kind = "failed" if bits & 1 else "read" if is_address and bits & 2 else kind
        elif symbol == "stop" and began is not None:
            while failures and failures[-1] <= time_ns:
                kind = "failed" if failures.pop() >= began else kind
            yield began, kind
            began = None
        is_address = symbol == "start"
