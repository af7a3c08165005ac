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
