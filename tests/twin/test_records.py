"""The event log, the waves and the plot. Other tools read the waves."""

import shutil
import subprocess
from itertools import pairwise

import pytest
import pywellen
from pytest import approx

from ledtwin import InputError, Twin


@pytest.fixture
def broken(lit):
    twin = lit(duty=0.10, writes={0x00: 0x8E})
    twin.board.open_string(3)
    twin.run(ms=50)
    twin.smbus().read_byte_data(0x38, 0x02)
    twin.board.repair()
    twin.run(ms=10)
    return twin


def changes(path, name):
    return list(pywellen.Waveform(str(path))[f"twin.{name}"].signal)


def test_the_log_tells_a_fault_in_order(broken):
    told = iter(event.text for event in broken.events)
    for words in [
        "EN is driven high",
        "0x8E was written to register 0x00",
        "LED1 to LED6: on for 40 % at 23 kHz",
        "string 3 is open",
        "over its OVP level",
        "string 3 is marked off as open",
        "FF is pulled low",
        "0x01 was read from register 0x02",
        "string 3 is sound again",
        "FF is released",
    ]:
        assert any(words in text for text in told), words


def test_heat_is_a_fault_only_once_the_chip_has_power():
    twin, faults = Twin("MP3366", temperature_c=160), []
    twin.on_fault(lambda event: faults.append(str(event)))
    twin.run(ms=1)
    twin.enable()
    assert faults == ["1.000 ms: thermal shutdown"]


def test_the_waves_have_every_edge(broken, tmp_path):
    broken.write_vcd(path := tmp_path / "twin.vcd", from_s=0.05)
    rises = [time for time, value in changes(path, "led1_on")[1:] if value]
    assert {b - a for a, b in pairwise(rises)} == {43_478}  # 23 kHz
    pulses = [edge for edge in changes(path, "led3_on") if 100e6 < edge[0] < 110e6]
    assert {b[0] - a[0] for a, b in pairwise(pulses)} == {10_000, 490_000}
    assert [value for _, value in changes(path, "ff")] == [1, 0, 1]
    assert max(value for _, value in changes(path, "led1_ma")) == approx(12.5, rel=0.005)
    assert max(value for _, value in changes(path, "vout_v")) == approx(broken.board.ovp_v)


def test_a_jump_of_the_output_is_not_drawn_as_a_slope(lit):
    twin = lit()
    steady_v = twin.board.vout_v
    twin.board.short_output()
    assert twin.plot(from_s=0.05).axes[0].lines[0].get_ydata()[:3] == approx([steady_v] * 2 + [0])


def test_the_waves_show_a_ramp(lit, tmp_path):
    lit("MP3376A").write_vcd(path := tmp_path / "twin.vcd")
    assert [value for _, value in changes(path, "level_o")] == list(range(1024))


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_decodes_the_bus_in_the_waves(ready, tmp_path):
    twin = ready()
    twin.smbus().read_byte_data(0x38, 0x03)
    with pytest.raises(OSError):
        twin.smbus().write_quick(0x39)
    twin.write_vcd(path := tmp_path / "twin.vcd", pins_only=True)
    command = ["sigrok-cli", "-I", "vcd:downsample=250", "-i", path, "-P", "i2c:scl=scl:sda=sda"]
    lines = subprocess.check_output([*command, "-A", "i2c=addr-data"], text=True).splitlines()
    assert ", ".join(line.removeprefix("i2c-1: ") for line in lines) == (
        "Start, Write, Address write: 38, ACK, Data write: 03, ACK, Start repeat, Read,"
        " Address read: 38, ACK, Data read: 67, NACK, Stop,"
        " Start, Write, Address write: 39, NACK, Stop"
    )


def test_waves_past_the_limit_are_refused_and_a_part_is_not(lit, tmp_path):
    twin, path = lit(duty=0.5, hz=2000), tmp_path / "twin.vcd"
    twin.run(s=3600)
    with pytest.raises(InputError, match="from_s"):
        twin.write_vcd(path)
    assert not path.exists()
    twin.write_vcd(path, from_s=3000.0001, to_s=3000.0101)
    assert len(changes(path, "dim")) == 41


def test_the_plot_shows_output_currents_and_ff(broken, tmp_path):
    output, currents, ff = broken.plot(path := tmp_path / "twin.png").axes
    assert path.read_bytes().startswith(b"\x89PNG")
    assert max(output.lines[0].get_ydata()) == approx(broken.board.ovp_v)
    assert [line.get_ydata()[-1] for line in currents.lines] == approx([5] * 6, rel=0.005)
    assert set(ff.lines[0].get_ydata()) == {0, 1}
