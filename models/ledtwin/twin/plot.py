"""A picture of a twin's history: output voltage, string currents and FF."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ledtwin.chip import Chip
from ledtwin.twin.history import Sample
from ledtwin.units import MS, S

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(chip: Chip, samples: Sequence[Sample]) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("a plot needs matplotlib: pip install matplotlib") from error

    unit_ns, unit = (S, "s") if samples[-1].time_ns > 10 * S else (MS, "ms")
    corners = [(s, end.time_ns) for s, after in pairwise(samples) for end in (s, after)]
    times = [time_ns / unit_ns for _, time_ns in corners]
    heights = [3, 3, 1] if chip.has("fault_pin") else [3, 3]
    figure = Figure(figsize=(9, 6), layout="constrained")
    rows = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    figure.suptitle(chip.name, parse_math=False)

    rows[0].plot([s.time_ns / unit_ns for s in samples], [s.vout_v for s in samples])
    rows[0].set_ylabel("output (V)")
    for index, string in enumerate(chip.strings):
        averages = [s.peak_ma[index] * s.flows[index].share * s.ramped(t) for s, t in corners]
        width = 1 + 0.5 * (chip.channels - string)  # equal currents would hide each other
        rows[1].plot(times, averages, label=f"LED{string}", linewidth=width)
    rows[1].set_ylabel("average current (mA)")
    rows[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    if chip.has("fault_pin"):
        released = [1 - sample.outputs.pins["ff_oe_o"] for sample, _ in corners]
        rows[2].plot(times, released, color="black")
        rows[2].set(ylabel="FF", ylim=(-0.2, 1.2), yticks=[0, 1], yticklabels=["low", "high"])
    for row in rows:
        row.grid(alpha=0.3)
    rows[-1].set_xlabel(f"time ({unit})")
    figure.align_ylabels()
    return figure
