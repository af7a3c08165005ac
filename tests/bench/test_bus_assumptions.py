"""The bus tests tell each assumption's values apart, and pass a design that has the other one."""

from pathlib import Path

import pytest

DESIGN = (Path(__file__).parent / "registers_only.v").read_text()
ABSENT = ["start_up", "fuses"]
MAPS = {
    "MPQ3367": {"RESETS": "96'h0067_0000_0028_0086", "WRITABLE": "96'h0000_00C0_00FF_00FF"},
    "MP3376A": {
        "BYTES": 2,
        "COUNT": 6,
        "FILTER_NS": 2,
        "ADDRESS": "7'h28",
        "RESETS": "96'h1100_0000_027E_03FF_01CB_FFFF",
        "WRITABLE": "96'h0000_3FFF_07FF_0BFF_03FF_FFFF",
    },
}


def design(chip, **parameters):
    """The module, and its instance in the wrapper."""
    values = ", ".join(f".{name}({value})" for name, value in (MAPS[chip] | parameters).items())
    strap = "addr_strap_i" if chip == "MP3376A" else "2'd0"
    ports = f"en_i & vin_ok_i, {strap}, scl_i, sda_i, sda_oe_o"
    return DESIGN, f"assign clk_req_o = 0;\nregisters_only #({values}) core({ports});"


@pytest.mark.parametrize(
    ("chip", "test", "parameter", "name", "value"),
    [
        ("MPQ3367", "i2c_bursts", "INCREMENTS", "auto_increment", True),
        ("MPQ3367", "i2c_repeated_start", "WRITES_AT_STOP", "write_moment", "stop"),
        ("MPQ3367", "register_aliasing", "REFUSES_UNMAPPED", "unmapped_register", "nack"),
        ("MP3376A", "reset_values", "HIGH_FIRST", "word_order", "high_first"),
    ],
)
def test_the_other_value_fails_until_it_is_assumed(simulate, chip, test, parameter, name, value):
    options = {"design": design(chip, **{parameter: 1}), "absent": ABSENT}
    assert simulate(test, chip, **options).status == "fail"
    assert simulate(test, chip, assume={name: value}, **options).status == "pass"


def test_a_design_that_writes_at_the_acknowledge_fails_if_stop_is_assumed(simulate):
    assert simulate("i2c_repeated_start", assume={"write_moment": "stop"}).status == "fail"


def test_a_storage_register_fails_until_it_is_declared(simulate):
    options = {"design": design("MPQ3367", STORAGE=0x80), "absent": ABSENT}
    assert simulate("register_aliasing", **options).status == "fail"
    declared = simulate("register_aliasing", extra_registers={0x80: "storage"}, **options)
    assert declared.status == "pass"
