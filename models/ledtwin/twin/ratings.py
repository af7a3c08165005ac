"""Warns when the board takes the chip past an absolute maximum rating."""

from collections.abc import Iterator

from ledtwin.board import Board
from ledtwin.board.circuit import Circuit
from ledtwin.twin.journal import Journal
from ledtwin.units import MS, NEVER


class RatingWatch:
    """A voltage or a temperature warns at once, and a load once it has become continuous.

    Heat and a shorted output are a test's own doing, so they do not raise in a strict twin.
    """

    def __init__(self, board: Board, journal: Journal) -> None:
        self._board, self._journal = board, journal
        parts = board.parts
        self._ratings, figures = parts.sheet.ratings, parts.sheet.figures
        self._continuous_ns = round(figures["continuous_ms"] * MS)
        self._divider = figures.get("ovp_pin_v", 0) / parts.ovp_v if parts.ovp_v else 0
        most_v = {name: each.maximum for name, each in self._ratings.items() if each.unit == "V"}
        divided_v = most_v["ovp_pin_v"] / self._divider if self._divider else NEVER
        rated_v = (most_v["switch_v"] - parts.diode_v, most_v["led_v"], divided_v)
        self._safe_v = min(*rated_v, most_v.get("output_v", NEVER))  # below it no pin is at risk
        self._hottest_c = self._ratings["junction_c"].maximum
        self._most_w = self._ratings["dissipation_w"].maximum
        self._passed: dict[str, int] = {}  # each limit that is passed now, and when that counts
        self.next_event = NEVER

    def check(self) -> None:
        """Call it whenever the board has moved, and at `next_event`."""
        board = self._board
        circuit, now = board.circuit, board.now
        within = circuit.floor_v < board.vout_v <= self._safe_v and not self._passed
        moving = board.next_event - now <= self._continuous_ns
        if (
            within
            and circuit.conditions.temperature_c <= self._hottest_c
            and (moving or board.dissipation_w <= self._most_w)
        ):
            return
        before, self._passed = self._passed, {}
        self.next_event = NEVER
        for name, wait_ns, text in self._excesses():
            due = before.get(name, now + wait_ns)
            if due <= now:
                kind = "input_current" if name == "input" else "absolute_maximum"
                self._journal.warn(kind, name, text, raises=name not in ("input", "junction_c"))
                due = NEVER
            self._passed[name] = due
            self.next_event = min(self.next_event, due)

    def _excesses(self) -> Iterator[tuple[str, int, str]]:
        """Each limit that is passed: its name, for how long that does no harm, and the words."""
        board = self._board
        circuit, vout_v = board.circuit, board.vout_v
        if vout_v > self._safe_v:
            for name, subject, volts in self._voltages(circuit, vout_v):
                if name in self._ratings and volts > self._ratings[name].maximum:
                    yield name, 0, self._words(name, volts, subject) + _heading(circuit, vout_v)
        if (celsius := circuit.conditions.temperature_c) > self._hottest_c:
            yield "junction_c", 0, self._words("junction_c", celsius)
        settled = board.next_event - board.now > self._continuous_ns
        if settled and (watts := board.dissipation_w) > self._most_w:
            yield "dissipation_w", self._continuous_ns, self._words("dissipation_w", watts)
        limit_a = circuit.converter.limit_a
        if vout_v <= circuit.floor_v and (amps := board.input_ma / 1e3) > limit_a:
            text = (
                f"{amps:.3g} A flows from VIN through the inductor and the rectifier, where the"
                f" switch's limit of {limit_a:g} A cannot act: only the wiring limits it"
            )
            yield "input", self._continuous_ns if board.chip.has("pmos_on_o") else 0, text

    def _voltages(self, circuit: Circuit, vout_v: float) -> Iterator[tuple[str, str, float]]:
        yield "switch_v", "", vout_v + circuit.converter.drop_v
        yield "output_v", "", vout_v
        yield "ovp_pin_v", "", vout_v * self._divider
        volts, string = max(
            (circuit.highest_pin_v(n - 1, vout_v), -n) for n in self._board.chip.strings
        )
        yield "led_v", f"LED{-string}", volts

    def _words(self, name: str, value: float, subject: str = "") -> str:
        rating = self._ratings[name]
        reached = f"{subject or rating.subject} is at {value:.4g} {rating.unit}"
        return f"{reached}, above its absolute maximum rating of {rating}"


def _heading(circuit: Circuit, vout_v: float) -> str:
    goal_v = min(circuit.target_v, circuit.ovp_v)
    rising = circuit.enabled and vout_v + 0.1 < goal_v < NEVER
    return f"; the output is on its way to {goal_v:.1f} V" if rising else ""
