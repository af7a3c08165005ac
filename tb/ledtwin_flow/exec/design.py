"""A rig whose chip is a design in a simulator, under the scoreboard.

The twin gets the same stimulus beside it, for its warnings, its events and its plot. The program
sees only what the design answers.
"""

import json
import os
import select
import socket
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

from ledtwin import Twin
from ledtwin.chip import Chip
from ledtwin.chip.hardware import pin_for
from ledtwin.errors import InputError, unknown
from ledtwin.twin.smbus import Message
from ledtwin.units import MS
from ledtwin_flow.dut.design import Target
from ledtwin_flow.exec.protocol import refusal
from ledtwin_flow.exec.recording import TEST_NAME, Recorder
from ledtwin_flow.exec.rig import Gone, Rig, ready_ns
from ledtwin_flow.exec.scenario import Happening
from ledtwin_flow.exec.server import GRACE_S
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress
from ledtwin_flow.results.regression import Results
from ledtwin_sequences.program import has_board

_STRIDE_NS = 50 * MS  # of one step, so that an interrupt is soon heard
_LOOK_S = 0.1


class Simulation:
    """One run of the live test, in a thread, and the socket on which it takes its steps."""

    def __init__(
        self, listener: socket.socket, result: Future[Results], cancel: Event, caught: Sequence[int]
    ) -> None:
        self.result = result
        self._listener, self._cancel, self._caught = listener, cancel, caught
        self._cancel_s: float | None = None
        self._link: socket.socket | None = None

    def exchange(self, step: str | None) -> Any:
        """Send a step and return its answer. The first answer comes unasked."""
        answer = b""
        with suppress(ConnectionError):
            if self._link is None:
                self._await(self._listener)
                self._link = self._listener.accept()[0]
            if step is not None:
                self._link.sendall(f"{step}\n".encode())
            while not answer.endswith(b"\n"):
                self._await(self._link)
                if not (part := self._link.recv(1 << 16)):
                    break
                answer += part
        if not answer.endswith(b"\n"):
            raise Gone
        return json.loads(answer)

    def check(self) -> None:
        """Raises Gone if it has ended. After an interrupt it serves the program's last acts."""
        if self._caught:
            self._cancel_s = self._cancel_s or time.monotonic() + (GRACE_S + 1 if self._link else 0)
            if time.monotonic() >= self._cancel_s:
                self._cancel.set()
        if self.result.done() or self._cancel.is_set():
            raise Gone

    def hang_up(self) -> None:
        """Wait for the test to end, which it does once the design has settled."""
        if self._link:
            self._link.close()
        self._listener.close()
        with suppress(Gone):
            while wait([self.result], _LOOK_S).not_done:
                self.check()

    def _await(self, source: socket.socket) -> None:
        watch = select.poll()
        watch.register(source, select.POLLIN)
        while not watch.poll(_LOOK_S * 1000):
            self.check()


@contextmanager
def simulating(
    target: Target,
    options: Options,
    recorder: Recorder,
    scratch: Path,
    out: Path,
    caught: Sequence[int],
) -> Iterator[Simulation]:
    """Build the design and start it. When the block ends, so has the simulator."""
    address, test_file = scratch / "design", scratch / "exec_live.py"
    test_file.write_text(recorder.live(str(address)), encoding="utf-8")
    # A recording that the user has kept as a test would have the live test's name.
    others = tuple(file for file in target.test_files if not _is_recording(file))
    target = replace(target, test_files=(*others, test_file), expected_failures={})
    plan = make_plan([target], replace(options, tests=(TEST_NAME,), keep_going=True))
    with socket.socket(socket.AF_UNIX) as listener, ThreadPoolExecutor(1) as pool:
        listener.bind(str(address))
        os.chmod(address, 0o600)
        listener.listen(1)
        cancel = Event()
        result = pool.submit(regress, plan, out, None, cancel)
        simulation = Simulation(listener, result, cancel, caught)
        try:
            yield simulation
        except BaseException:
            cancel.set()
            raise
        finally:
            simulation.hang_up()


def _is_recording(file: Path) -> bool:
    return f'name = "{TEST_NAME}"'.encode() in file.read_bytes()


def check_for_design(happening: Happening, target: Target) -> bool:
    """Raises InputError for an event that the design cannot have. True if the twin can have it."""
    if happening.action != "drive":
        if happening.is_physical and not has_board(target.chip):
            raise InputError("this design has no board, since it lacks led_on_o or led_fb_o")
        return True
    name, value = happening.arguments
    extra = {pin.name: pin for pin in target.design.extra_pins if pin.direction == "input"}
    pin = extra.get(name) or pin_for(target.chip, name)
    if pin is None or pin.direction != "input":
        wired = [target.chip.pins[each] for each in target.chip.hardware_pins]
        keys = [each.description for each in wired if each.direction == "input"]
        raise unknown("input under [hardware] or [extra_inputs]", name, [*keys, *extra])
    if value >> pin.width:
        raise InputError(f"{name} takes 0 to {(1 << pin.width) - 1}, not {value}")
    return name not in extra


class DesignRig(Rig):
    def __init__(self, twin: Twin, target: Target, simulation: Simulation) -> None:
        super().__init__(twin)
        self.steps: list[str] = []  # the recording
        self._target, self._simulation = target, simulation
        self._design_ns = 0
        self._chip: Chip = target.chip

    def begin(self, scenario: Iterable[Happening], enabled: bool) -> None:
        scenario = list(scenario)
        self._take(self._simulation.exchange(None))
        self._catch_up()
        super().begin(scenario, enabled)
        for each in scenario:
            if each.is_physical:
                arguments = json.dumps(each.arguments)
                self._step(f"at {self.began_ns + each.time_ns} {each.action} {arguments}")

    def check(self) -> None:
        self._simulation.check()

    def run_to(self, time_ns: int) -> None:
        while self._design_ns < time_ns:
            self.run_toward(time_ns, or_edge=False)

    def run_toward(self, time_ns: int, or_edge: bool) -> None:
        self.check()
        until_ns = min(time_ns, self._design_ns + _STRIDE_NS)
        if self.steps and self.steps[-1].startswith("run "):
            self.steps.pop()
        self.steps.append(f"run {until_ns}")
        self._take(self._simulation.exchange(f"{'watch' if or_edge else 'run'} {until_ns}"))
        self.steps[-1] = f"run {self._design_ns}"
        self._catch_up()

    def set_enable(self, high: bool) -> None:
        self._step(f"en {int(high)}")
        super().set_enable(high)

    def set_dim(self, period_ns: int, high_ns: int) -> None:
        if self._chip.has("dim_i"):
            self._step(f"dim {period_ns} {high_ns}")
        super().set_dim(period_ns, high_ns)

    def _transfer(self, messages: Sequence[Message], cut: int | None) -> None:
        words = [] if cut is None else [f"cut {cut}"]
        for message in messages:
            kind = "c" if message.counted else "r" if message.reads else "w"
            rest = len(message.data) if message.reads else message.data.hex()
            words.append(f"{message.address:02x}{kind}{rest}")
        outcome: Any = self.twin.bus.nack_errno
        if self._chip.has("i2c"):
            outcome = self._step(f"i2c {' '.join(words)}")
        with suppress(OSError):
            super()._transfer(deepcopy(messages), cut)
        self._catch_up()
        self.run_to(self.now_ns)
        if isinstance(outcome, int):
            raise refusal(outcome)
        for message, data in zip(messages, outcome, strict=True):
            if message.reads:
                message.data[:] = bytes.fromhex(data)

    def _ready_ns(self) -> int:
        return ready_ns(self._chip)

    def _look_at_ff(self) -> None:
        """The design's own edges come with its answers."""

    def _happen(self, happening: Happening) -> None:
        if check_for_design(happening, self._target):
            super()._happen(happening)

    def _step(self, step: str) -> Any:
        self.steps.append(step)
        return self._take(self._simulation.exchange(step))

    def _take(self, answer: Any) -> Any:
        self._design_ns, edges, outcome = answer
        for time_ns, self.ff_high in edges:
            self.edges.append((time_ns, self.ff_high))
        return outcome

    def _catch_up(self) -> None:
        self.twin.clock.run_to(self._design_ns)
