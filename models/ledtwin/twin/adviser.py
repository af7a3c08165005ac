"""Warns when dimming or the board leaves what the datasheet recommends."""

from ledtwin.board import Board
from ledtwin.chip import Figure, wording
from ledtwin.logic import dimming, outputs
from ledtwin.logic.nominal import NominalModel
from ledtwin.twin.journal import Journal
from ledtwin.units import US, S, span

_RATIO_PERIOD_NS = S // 200  # the direct dimming ratio is stated at 200 Hz


class Adviser:
    def __init__(self, nominal: NominalModel, board: Board, journal: Journal) -> None:
        self._nominal, self._chip, self._board, self._journal = (
            nominal,
            nominal.chip,
            board,
            journal,
        )
        self._figures = board.parts.sheet.figures
        self._shortest_ns = round(self._figures.get("min_on_us", 0) * US)
        if ratio := self._chip.figures.get("direct_ratio"):
            self._shortest_ns = max(self._shortest_ns, int(_RATIO_PERIOD_NS / ratio.typical))
        self._period_ns, self._is_usual = 0, True  # which is right in every mode
        rates = [self._chip.figures[name] for name in ("dim_hz", "measured_dim_hz")]
        fastest, slowest = min(r.maximum for r in rates), max(r.minimum for r in rates)
        self._usual_ns = round(S / fastest), round(S / slowest)

    def dim_changed(self, period_ns: int) -> None:
        self._period_ns = period_ns
        self._is_usual = self._usual_ns[0] <= period_ns <= self._usual_ns[1]
        if not self._is_usual:
            self._check_rate()

    def check(self) -> None:
        """Check the DIM rate, the on-time and the regulation. Call it after each change."""
        shown, board = self._nominal.outputs(), self._board
        if not self._is_usual and outputs.running(self._nominal.model.facts.latest):
            self._check_rate()
        on_ns = min([sink.on_ns for sink in shown.sinks if sink.toggles] or [S])
        if on_ns < self._shortest_ns:
            least = span(self._shortest_ns)
            text = f"the LEDs are on for {span(on_ns)} at a time, and need at least {least}"
            self._journal.warn("on_time", None, text)
        if board.circuit.enabled and (shortfall := board.shortfall):
            cause = "".join(filter(str.isalpha, shortfall))  # its figures vary with the duty
            self._journal.warn("regulation", cause, f"the board cannot regulate: {shortfall}")
        if shown.pins.get("derate_en_o") and board.temperature_c > self._figures["derate_from_c"]:
            self._journal.assume(("derating",))

    def _check_rate(self) -> None:
        """Warn of a DIM rate out of range: the widest, until the chip runs and has a mode."""
        facts, figures = self._nominal.model.facts.latest, self._chip.figures
        mode = dimming.mode(self._chip, facts)
        if not self._period_ns or mode.endswith("_register"):
            return
        if self._within(figures["dim_hz"], "") and mode != "pwm" and outputs.running(facts):
            self._within(figures["measured_dim_hz"], f" in {mode} mode")

    def _within(self, rates: Figure, when: str) -> bool:
        slow = self._period_ns > round(S / rates.minimum)
        if not slow and self._period_ns >= round(S / rates.maximum):
            return True
        rate = wording.hertz(float(f"{S / self._period_ns:.5g}"))
        text = f"DIM is at {rate}; keep it within {wording.figure(rates)}{when}"
        self._journal.warn("dim_rate", (rates.name, slow), text)
        return False
