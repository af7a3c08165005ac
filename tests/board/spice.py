"""One story, told by ngspice and by the board model: start up, settle, and lose string 3.

Run as a script, it prints the figures of docs/board.md and draws that page's plot.
"""

import subprocess
import sys
import tempfile
from bisect import bisect_left
from dataclasses import dataclass
from pathlib import Path

from ledtwin.board import Board
from ledtwin.chip import load_chip

NETLIST = Path(__file__).with_name("typical_3367.cir")
PERIOD_S, STEADY_S, OPEN_S = 2.5e-6, 3e-3, 4e-3
OVP_V = 2.0 * (952.4 + 47.6) / 47.6  # the netlist's divider


@dataclass
class Story:
    """It ends at over-voltage. The values are averages over a switching cycle."""

    time_s: list[float]
    vout_v: list[float]
    input_ma: list[float]
    steady_v: float
    steady_ma: float
    to_ovp_us: float


def by_ngspice(folder: Path) -> Story:
    subprocess.run(
        ["ngspice", "-b", "-n", NETLIST], cwd=folder, check=True, capture_output=True, timeout=600
    )
    with (folder / "waves.txt").open() as file:
        times, volts, _, amps = zip(*(map(float, line.split()) for line in file), strict=True)

    def mean(values, begin_s, end_s):
        steps = range(max(bisect_left(times, begin_s), 1), bisect_left(times, end_s))
        area = sum((values[n] + values[n - 1]) / 2 * (times[n] - times[n - 1]) for n in steps)
        return area / (times[steps[-1]] - times[steps[0] - 1])

    ovp_s = next(time for time, vout in zip(times, volts, strict=True) if vout >= OVP_V)
    cycles = [n * PERIOD_S for n in range(int(ovp_s / PERIOD_S))]
    return Story(
        [begin + PERIOD_S / 2 for begin in cycles],
        [mean(volts, begin, begin + PERIOD_S) for begin in cycles],
        [-1e3 * mean(amps, begin, begin + PERIOD_S) for begin in cycles],
        mean(volts, STEADY_S, OPEN_S),
        -1e3 * mean(amps, STEADY_S, OPEN_S),
        (ovp_s - OPEN_S) * 1e6,
    )


def by_model() -> Story:
    board = Board(load_chip("MPQ3367"))
    board.drive({"pmos_on_o": 1, "boost_en_o": 1, "led_fb_o": 0x3F, "level_o": 255}, [1] * 6)
    samples = []
    while not board.inputs["ovp_i"] and board.now < 2 * OPEN_S * 1e9:
        samples.append((board.now / 1e9, board.vout_v, board.input_ma))
        board.advance(board.now + 500)
        if board.now == round(OPEN_S * 1e9):
            steady = board.vout_v, board.input_ma
            board.open_string(3)
    return Story(*map(list, zip(*samples, strict=True)), *steady, board.now / 1e3 - OPEN_S * 1e6)


def plot(stories: dict[str, Story], file: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots(2, 2, sharex="col")
    for column, (title, first_s, last_s) in enumerate(
        (("Soft start", 0, 1.6e-3), ("String 3 opens at 4 ms", 3.9e-3, 4.4e-3))
    ):
        top, bottom = axes[:, column]
        for (name, story), style in zip(stories.items(), ("-", "--"), strict=True):
            shown = slice(bisect_left(story.time_s, first_s), bisect_left(story.time_s, last_s))
            time_ms = [1e3 * time for time in story.time_s[shown]]
            top.plot(time_ms, story.vout_v[shown], style, label=name)
            bottom.plot(time_ms, story.input_ma[shown], style)
        top.set(title=title, ylabel="output (V)")
        bottom.set(xlabel="time (ms)", ylabel="input current (mA)")
    axes[0, 1].axhline(OVP_V, color="grey", linewidth=0.8, label="OVP threshold")
    axes[0, 1].legend(loc="center left")
    figure.savefig(file, dpi=90)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        told = {"ngspice": by_ngspice(Path(scratch)), "board model": by_model()}
    for teller, tale in told.items():
        print(f"{teller}: {tale.steady_v:.3f} V, {tale.steady_ma:.1f} mA, {tale.to_ovp_us:.0f} µs")
    if len(sys.argv) > 1:
        plot(told, sys.argv[1])
