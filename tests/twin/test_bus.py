"""The twin's bus, against smbus2's interface and Linux's behaviour."""

import errno
import inspect

import pytest
import smbus2
from pytest import approx
from smbus2 import i2c_msg

from ledtwin import I2cBus, InputError, Twin

METHODS = [n for n, f in vars(smbus2.SMBus).items() if inspect.isfunction(f) and n[0] != "_"]


class Recorder:
    """A target at 0x5A that takes anything, and answers with what it was given."""

    address = 0x5A

    def __init__(self, answers):
        self.answers, self.seen = iter(answers), []

    def start(self):
        self.seen.append("S")

    def stop(self):
        self.seen.append("P")

    def write(self, byte):
        self.seen.append(f"{byte:02X}")
        return True

    def read(self, acknowledge):
        self.seen.append("rA" if acknowledge else "rN")
        return next(self.answers)


def recorded(answers=()):
    wires, recorder = I2cBus(), Recorder(answers)
    wires.attach(recorder)
    return wires.smbus(), recorder.seen


def error_of(call, *args):
    with pytest.raises(OSError) as raised:
        call(*args)
    return raised.value.errno


@pytest.mark.parametrize("name", METHODS)
def test_each_method_of_smbus2_is_there_with_its_signature(name):
    def parameters(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    ours, theirs = getattr(type(I2cBus().smbus()), name), getattr(smbus2.SMBus, name)
    assert ours is not theirs
    assert parameters(ours) == parameters(theirs)


@pytest.mark.parametrize(
    ("method", "args", "wire", "result"),
    [
        ("write_quick", (), "S B4 P", None),
        ("read_byte", (), "S B5 rN P", 2),
        ("write_byte", (7,), "S B4 07 P", None),
        ("read_byte_data", (7,), "S B4 07 S B5 rN P", 2),
        ("write_byte_data", (7, 0x109), "S B4 07 09 P", None),
        ("read_word_data", (7,), "S B4 07 S B5 rA rN P", 0x0302),
        ("write_word_data", (7, 0x1234), "S B4 07 34 12 P", None),
        ("process_call", (7, 0x1234), "S B4 07 34 12 S B5 rA rN P", 0x0302),
        ("read_block_data", (7,), "S B4 07 S B5 rA rA rN P", [3, 4]),
        ("write_block_data", (7, [8, 9]), "S B4 07 02 08 09 P", None),
        ("block_process_call", (7, [8]), "S B4 07 01 08 S B5 rA rA rN P", [3, 4]),
        ("read_i2c_block_data", (7, 3), "S B4 07 S B5 rA rA rN P", [2, 3, 4]),
        ("write_i2c_block_data", (7, [8, 9]), "S B4 07 08 09 P", None),
    ],
)
def test_each_method_puts_its_smbus_protocol_on_the_wire(method, args, wire, result):
    bus, seen = recorded([2, 3, 4])
    assert getattr(bus, method)(0x5A, *args) == result
    assert " ".join(seen) == wire


def test_pec_is_sent_and_checked():
    # Both codes are widely used test vectors, from the MLX90614 thermometer.
    bus, seen = recorded([0xD2, 0x3A, 0x30, 0xD2, 0x3A, 0x31])
    bus.pec = 1
    bus.write_word_data(0x5A, 0x22, 0xC807)
    assert " ".join(seen) == "S B4 22 07 C8 48 P"
    assert bus.read_word_data(0x5A, 0x07) == 0x3AD2
    assert error_of(bus.read_word_data, 0x5A, 0x07) == errno.EBADMSG


def test_i2c_rdwr_fills_a_real_message(ready):
    read = i2c_msg.read(0x28, 2)
    ready("MP3376A").smbus().i2c_rdwr(i2c_msg.write(0x28, [0x01]), read)
    assert list(read) == [0xCB, 0x01]


def test_errors_are_those_of_linux(ready):
    bus = ready().smbus()
    assert error_of(bus.read_byte, 0x39) == errno.EREMOTEIO
    assert error_of(bus.read_byte, 0x80) == errno.EINVAL
    assert error_of(bus.read_block_data, 0x38, 0x03) == errno.EPROTO  # a count of 0x67
    assert error_of(bus.i2c_rdwr, *[i2c_msg.read(0x38, 1)] * 43) == errno.EINVAL
    assert error_of(I2cBus(nack_errno=errno.ENXIO).smbus().write_quick, 0x38) == errno.ENXIO
    with pytest.raises(ValueError, match="32"):
        bus.read_i2c_block_data(0x38, 0, 33)
    assert bus.read_byte_data(0x38, 0x03) == 0x67


def test_a_with_block_closes_the_bus(ready):
    with ready().smbus() as bus:
        assert bus.read_byte_data(0x38, 0x03) == 0x67
    with pytest.raises(TypeError):
        bus.read_byte(0x38)
    bus.open(1)
    assert bus.read_byte(0x38) == 0x67


@pytest.mark.parametrize(("khz", "us"), [(100, 400), (400, 100)])
def test_a_transfer_takes_bus_time(ready, khz, us):
    twin = ready(bus=I2cBus(khz=khz))
    twin.smbus().read_byte_data(0x38, 0x03)  # 36 bits, two STARTs, a STOP and a free bus
    assert twin.now_s == approx(0.002 + us / 1e6)


def test_twins_share_a_bus_and_its_clock():
    first = Twin("MP3376A")
    first.run(ms=5)
    second = Twin("MP3376A", a0=1, bus=first.bus)
    first.enable()
    second.enable()
    second.run(ms=2)
    first.smbus().write_word_data(0x29, 0x04, 0x1234)
    assert (first.peek("PWM"), second.peek("PWM")) == (0, 0x1234)
    assert first.now_s == second.now_s > 0.007
    assert first.warnings == second.warnings == []
    with pytest.raises(InputError, match="0x28"):
        Twin("MP3376A", bus=first.bus)


def test_a_failed_transfer_changes_nothing_and_the_next_works(ready):
    twin = ready()
    bus = twin.smbus()
    twin.bus.fail_next(errno=errno.EAGAIN)
    assert error_of(bus.write_byte_data, 0x38, 0x01, 0xA8) == errno.EAGAIN
    assert bus.read_byte_data(0x38, 0x01) == 0x28


def test_a_transfer_can_fail_after_the_chip_has_taken_it(ready):
    twin = ready()
    twin.bus.fail_next(after_bytes=3)
    assert error_of(twin.smbus().write_byte_data, 0x38, 0x01, 0xA8) == errno.EREMOTEIO
    assert twin.peek(0x01) == 0xA8


def test_a_fault_calls_back_at_its_moment_and_the_call_may_use_the_bus(lit):
    twin, calls = lit(), []
    bus = twin.smbus()
    twin.on_fault(lambda event: calls.append((twin.now_s, bus.read_byte_data(0x38, 0x02))))
    began = twin.now_s
    twin.board.short_leds(2, count=4)
    twin.run(ms=50)
    assert calls == [(approx(began + 0.0077, abs=2e-4), 0x02)]
    assert twin.now_s == approx(began + 0.05)


def test_a_call_waits_for_the_transfer_under_way(lit):
    twin, flags = lit(), []
    bus = twin.smbus()
    twin.on_fault(lambda event: flags.append(bus.read_byte_data(0x38, 0x02)))
    twin.board.short_leds(2, count=4)
    assert {bus.read_byte_data(0x38, 0x03) for _ in range(25)} == {0x67}
    assert flags == [0x02]
