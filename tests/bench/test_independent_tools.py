"""Another controller and another decoder agree with the bench about the bus."""

import subprocess

import pytest

WORDS = {
    "Start": "S",
    "Start repeat": "Sr",
    "Stop": "P\n",
    "ACK": "A",
    "NACK": "N",
    "Address read": "{}R",
    "Address write": "{}W",
    "Data read": "{}",
    "Data write": "{}",
}


def sigrok_transfers(vcd):
    rows = "start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write"
    command = ["sigrok-cli", "-I", "vcd:downsample=10", "-i", vcd, "-P", "i2c:scl=scl:sda=sda"]
    output = subprocess.run([*command, "-A", f"i2c={rows}"], capture_output=True, text=True)
    assert output.returncode == 0, output.stderr
    notes = (line.split(": ")[1:] for line in output.stdout.splitlines())
    words = (WORDS[kind].format(*value) for kind, *value in notes if kind not in ("Read", "Write"))
    return [line.strip() for line in " ".join(words).splitlines()]


@pytest.mark.parametrize(
    ("chip", "before", "after", "mirror"),
    [
        ("MPQ3367", "86 28 00 67", "5a 91 00 67", 0x5A),
        ("MP3376A", "ffff cb01 ff03 7e02 0000 0011", "5ac3 9102 ff03 7e02 0000 0011", 0xC35A),
    ],
)
def test_cocotbext_i2c_reads_and_writes_the_registers(simulate, chip, before, after, mirror):
    outcome = simulate("foreign_controller", chip)
    assert outcome.found == {"before": before, "after": after, "mirror": mirror}
    assert outcome.status == "pass"


@pytest.mark.parametrize(
    ("chip", "test", "transfer"),
    [
        ("MPQ3367", "reset_values", "S 38W A 03 A Sr 38R A 67 N P"),
        ("MP3376A", "i2c_bursts", "A Sr"),
    ],
)
def test_sigrok_decodes_the_transfers_that_the_monitor_saw(
    simulate, tmp_path, chip, test, transfer
):
    vcd = tmp_path / "bus.vcd"
    outcome = simulate(test, chip, plusargs=[f"+bus_vcd={vcd}"])
    assert any(transfer in line for line in outcome.transfers)
    assert sigrok_transfers(vcd) == outcome.transfers
