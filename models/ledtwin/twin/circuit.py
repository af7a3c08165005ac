"""The chip's logic wired to its board. Each of the two jumps from event to event."""

from ledtwin.board import Board
from ledtwin.chip import Chip
from ledtwin.logic.nominal import Outputs, Waveform
from ledtwin.twin.adviser import Adviser
from ledtwin.twin.bare_circuit import BareCircuit
from ledtwin.twin.clock import Clock
from ledtwin.twin.history import Sample
from ledtwin.twin.journal import Journal
from ledtwin.twin.narrator import Narrator, pwm
from ledtwin.twin.ratings import RatingWatch

# These make the chip act on its other inputs, so they are the first to fall and the last to rise.
_TRIGGERS = {"ovp_i": 1, "vin_ok_i": 2}


class Circuit(BareCircuit):
    def __init__(
        self, chip: Chip, board: Board, clock: Clock, journal: Journal, history: int | None = None
    ) -> None:
        self.board = board
        super().__init__(chip, clock, journal, history)

    def _begin(self) -> None:
        nominal, board, journal = self.nominal, self.board, self._journal
        nominal.switching_hz, self.overrides = board.parts.switching_hz, board.parts.overrides
        self._narrator, self._adviser = Narrator(nominal, journal), Adviser(nominal, board, journal)
        self._ratings = RatingWatch(board, journal)
        self._dim = (0, 0)  # the period and the high time that were last asked for
        self._inputs: dict[str, int] = {}
        self._outputs: Outputs | None = None
        board.advance(nominal.now)
        self._reached_v = board.vout_v  # where the output was, before a fault made it jump
        self._settle(inputs_moved=True)
        board.listeners.append(self._board_changed)

    def advance(self, time_ns: int) -> None:
        """Move to `next_event`, or to a moment before it."""
        due = time_ns >= self.next_event
        board_due = due and time_ns >= self.board.next_event
        self.nominal.advance(time_ns)
        self.board.advance(time_ns)
        self._reached_v = self.board.vout_v
        if due:
            self._settle(board_due)

    def set_dim(self, period_ns: int, high_ns: int) -> None:
        if (period_ns, high_ns) != self._dim:
            with self._clock.undisturbed():
                self._dim = period_ns, high_ns
                level = "high" if high_ns else "low"
                how = f"with {pwm(Waveform('direct', *self._dim))}" if period_ns else level
                self._journal.note("pin", f"DIM is driven {how}")
                self.nominal.dim(period_ns, high_ns)
                self._adviser.dim_changed(period_ns)
                self.settle()

    def peak_ma(self, string: int) -> float:
        ramp = self.nominal.outputs().ramp
        return self.board.peak_ma(string, ramp.level(self.nominal.now) if ramp else None)

    def sample(self) -> Sample:
        nominal, board = self.nominal, self.board
        state = self._enabled, nominal.dim_waveform, nominal.outputs()
        facts = nominal.model.facts.latest
        return Sample(
            board.now, *state, board.vout_v, board.circuit, facts["dim_mode"], facts["duty"]
        )

    def _board_changed(self, text: str) -> None:
        with self._clock.undisturbed():
            self._journal.note("board", text)
            self._settle(inputs_moved=True)
            self._adviser.check()

    def _settle(self, inputs_moved: bool) -> None:
        """Pass each side's outputs to the other, until neither changes."""
        nominal, board, moved = self.nominal, self.board, False
        while True:
            for change in nominal.take_changes():
                self._narrator.tell(change)
            if (outputs := nominal.outputs()) != self._outputs:
                self._outputs, moved = outputs, True
                pins = outputs.pins
                if outputs.ramp:  # the output must be high enough for all of it
                    pins = {**pins, "level_o": max(outputs.ramp.first, outputs.ramp.target)}
                board.drive(pins, [sink.share for sink in outputs.sinks])
            if board.inputs is self._inputs:
                break
            self._pass_inputs(board.inputs)
        self._narrator.tell_fuses()
        if moved:
            self._narrator.tell_light(outputs)
            self._adviser.check()
        if moved or inputs_moved or nominal.dim_waveform != self.history.last.dim:
            self.history.add(self.sample(), self._reached_v)
            self._reached_v = board.vout_v
        if moved or inputs_moved or self._ratings.next_event <= board.now:
            self._ratings.check()
        self.next_event = min(nominal.next_event, board.next_event, self._ratings.next_event)

    def _pass_inputs(self, inputs: dict[str, int]) -> None:
        changed = [pin for pin, value in inputs.items() if self._inputs.get(pin) != value]
        self._inputs = inputs
        for pin in sorted(changed, key=lambda p: _TRIGGERS.get(p, 0) * (1 if inputs[p] else -1)):
            self.nominal.set(pin, inputs[pin])
