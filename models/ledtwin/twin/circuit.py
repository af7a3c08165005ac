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
        self._has_fuses = self.chip.has("fuses")
        self._dim = (0, 0)  # the period and the high time that were last asked for
        self._inputs: dict[str, int] = {}
        self._outputs: Outputs | None = None
        board.advance(nominal.now)
        self._facts, self._has_cells = nominal.model.facts, bool(self.chip.special)
        self._settle(inputs_moved=True)
        board.listeners.append(self._board_changed)

    def advance(self, time_ns: int) -> None:
        """Move to `next_event`, or to a moment before it."""
        nominal, board = self.nominal, self.board
        if time_ns < nominal.next_event and not self._has_cells:
            self._facts.now = time_ns  # which is all that `advance` would do
        else:
            nominal.advance(time_ns)
        if board_due := time_ns >= board.next_event:
            board.advance(time_ns)
        board.now = time_ns
        if time_ns >= self.next_event:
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
        facts = self._facts.latest
        return Sample(
            board.now,
            self._enabled,
            nominal.dim_waveform,
            nominal.outputs(),
            board.vout_v,
            board.circuit,
            facts["dim_mode"],
            facts["duty"],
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
            if (outputs := nominal.outputs()) is not self._outputs and outputs != self._outputs:
                self._outputs, moved = outputs, True
                pins = outputs.pins
                if outputs.ramp:  # the output must be high enough for all of it
                    pins = {**pins, "level_o": max(outputs.ramp.first, outputs.ramp.target)}
                board.drive(pins, [sink.share for sink in outputs.sinks])
            if board.inputs is self._inputs:
                break
            self._pass_inputs(board.inputs)
        if self._has_fuses:
            self._narrator.tell_fuses()
        if moved:
            self._narrator.tell_light(outputs)
            self._adviser.check()
        if moved or inputs_moved or self.history.has_other(nominal.dim_waveform):
            self.history.add(self.sample(), board.jumped_from_v)
            board.jumped_from_v = None
        if moved or inputs_moved or self._ratings.next_event <= board.now:
            self._ratings.check()
        self.next_event = min(nominal.next_event, board.next_event, self._ratings.next_event)

    def _pass_inputs(self, inputs: dict[str, int]) -> None:
        changed = [pin for pin, value in inputs.items() if self._inputs.get(pin) != value]
        self._inputs = inputs
        if len(changed) > 1:
            changed.sort(key=lambda pin: _TRIGGERS.get(pin, 0) * (1 if inputs[pin] else -1))
        for pin in changed:
            self.nominal.set(pin, inputs[pin])
