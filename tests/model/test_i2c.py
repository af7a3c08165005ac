from random import Random

import pytest

from ledtwin.i2c import Decoder, Transcript


def lines(levels, spike_ns=0, step_ns=1000):
    """`levels` are SCL and SDA as two digits, each held for a step, or for `:ns`."""
    decoder, transcript, symbols, now = Decoder(spike_ns), Transcript(), [], 0
    for word in levels.split():
        pair, _, length = word.partition(":")
        symbols += decoder.feed(now, int(pair[0]), int(pair[1]))
        now += int(length or step_ns)
    symbols += decoder.flush(now + step_ns) + decoder.cut(now)
    return [line for line in [*map(transcript.add, symbols), transcript.end()] if line]


def bits(digits):
    """With no hold time: SDA moves in the instant in which SCL falls."""
    return " ".join(f"0{digit} 1{digit}" for digit in digits)


def test_a_write_with_zero_hold_time():
    assert lines(f"11 10 {bits('011100000' + '000000110' + '0')} 11") == ["S 38W A 03 A P"]


def test_a_start_inside_a_byte_ends_it():
    assert lines(f"11 10 {bits('011')} 10 {bits('011100011' + '0')} 11") == ["S Sr 38R N P"]


def test_the_first_levels_are_no_edge():
    assert lines(f"10 {bits('011100000' + '0')} 11") == []


def test_a_spike_is_ignored_up_to_its_limit():
    assert lines("11 10:50 11", spike_ns=50) == []
    assert lines("11 10:51 11", spike_ns=50) == ["S P"]


@pytest.mark.parametrize(("spike_ns", "lead_ns"), [(0, 0), (50, 0), (50, 4), (0, 30)])
def test_holding_levels_is_feeding_them_and_then_flushing(spike_ns, lead_ns):
    random, now, scl, sda, heard = Random(1), 0, 1, 1, []
    held, fed = Decoder(spike_ns, lead_ns), Decoder(spike_ns, lead_ns)
    for _ in range(5000):
        until = now + random.choice([1, 4, 5, 30, 31, 50, 51, 54, 55, 1000, 1000, 1000])
        pulled = random.getrandbits(1)
        symbols = held.hold(now, until, scl, sda, pulled)
        assert symbols == fed.feed(now, scl, sda, pulled) + fed.flush(until)
        assert (held.bits, held.clock_edges) == (fed.bits, fed.clock_edges)
        heard += symbols
        now, scl, sda = until, scl ^ (random.random() < 0.9), sda ^ (random.random() < 0.1)
    assert {type(symbol).__name__ for symbol in heard} == {"Start", "Stop", "Byte"}
