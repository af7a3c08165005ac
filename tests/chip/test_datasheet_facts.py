"""The built-in chips against literals from their datasheets."""

import pickle
import subprocess
import sys

import pytest

from ledtwin.chip import chip_names, load_chip
from ledtwin.chip.vocabulary import FEATURES, ROLES
from ledtwin.errors import InputError

FAMILY = ["MPQ3367", "MP3367", "MPQ3364"]


def test_there_are_five_chips_named_in_any_case():
    assert chip_names() == ["MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A"]
    assert load_chip("mp3376a").name == "MP3376A"


def test_an_unknown_chip_is_met_with_the_nearest():
    with pytest.raises(InputError, match="unknown chip 'MP3376'; the nearest is MP3376A"):
        load_chip("MP3376")


@pytest.mark.parametrize(
    ("name", "resets", "writable", "read_clears"),
    [
        ("MPQ3367", [0x86, 0x28, 0x00, 0x67], [0xFF, 0xFF, 0xC0, 0x00], 0x13),
        ("MP3367", [0x86, 0x28, 0x00, 0x67], [0xFF, 0xFF, 0xC0, 0x00], 0x3F),
        ("MPQ3364", [0x02, 0x28, 0x00, 0x67], [0xFF, 0xFF, 0xC0, 0x00], 0x3F),
        ("MP3366", [], [], 0),
        (
            "MP3376A",
            [0xFFFF, 0x01CB, 0x03FF, 0x027E, 0x0000, 0x1100],
            [0xFFFF, 0x03FF, 0x0FFF, 0x07FF, 0x3FFF, 0x0000],
            0x1F,
        ),
    ],
)
def test_register_map(name, resets, writable, read_clears):
    chip = load_chip(name)
    assert [register.address for register in chip.registers] == list(range(len(resets)))
    assert [register.reset for register in chip.registers] == resets
    assert [register.writable for register in chip.registers] == writable
    assert sum(f.mask for f in chip.fields.values() if f.clears == "read") == read_clears


@pytest.mark.parametrize(
    ("name", "role", "field", "address", "mask"),
    [
        ("MPQ3367", "flag_open", "FT_LEDO", 2, 0x01),
        ("MPQ3367", "flag_short", "FT_LEDS", 2, 0x02),
        ("MPQ3367", "flag_ground", "FT_LEDG", 2, 0x20),
        ("MPQ3367", "comp_time", "TCOMP", 2, 0x40),
        ("MPQ3367", "phase_shift", "PSE", 1, 0x80),
        ("MPQ3364", "disable", "DISABLE_IC", 2, 0x40),
        ("MP3376A", "flag_open", "FT_LEDO", 5, 0x02),
        ("MP3376A", "flag_short", "FT_LEDS", 5, 0x01),
        ("MP3376A", "burn_mode", "OTPMD", 2, 0x0800),
        ("MP3376A", "burn_start", "OTPEN", 2, 0x0400),
        ("MP3376A", "ovp_threshold", "OVP", 1, 0x0300),
    ],
)
def test_field_position(name, role, field, address, mask):
    found = load_chip(name).roles[role]
    assert (found.name, found.address, found.mask) == (field, address, mask)


@pytest.mark.parametrize(
    ("name", "field", "codes"),
    [
        ("MPQ3367", "MODE", {0: "mix", 1: "pwm", 2: "analog"}),
        ("MPQ3367", "MIXTP", {0: 0.25, 1: 0.125}),
        ("MPQ3367", "MIXFR", {0: 200, 1: 23e3}),
        ("MPQ3367", "FSW", {0: 200e3, 1: 400e3, 2: 1e6, 3: 2.2e6}),
        ("MPQ3367", "CH", {0: 0x3F, 1: 0x1F, 2: 0x0F, 3: 0x07, 4: 0x03, 5: 0x01}),
        ("MPQ3364", "CH", {0: 0x0F, 1: 0x0F, 2: 0x0F, 3: 0x07, 4: 0x03, 5: 0x01}),
        ("MPQ3364", "FSPR", {0: "1/10", 1: "1/16"}),
        ("MP3376A", "MOD", {0: "analog", 1: "analog_register", 4: "mix", 5: "mix_register"}),
        ("MP3376A", "DIMT", {0: 0.0625, 1: 0.125, 2: 0.25, 3: 0.5}),
        ("MP3376A", "TSLP", {0: 2, 1: 4, 2: 8, 3: 16, 4: 32, 5: 64, 6: 128}),
        ("MP3376A", "OVP", {0: 24, 1: 31, 2: 37.5}),
        ("MP3376A", "CHEN", {}),
    ],
)
def test_code_meanings(name, field, codes):
    assert load_chip(name).field(field).codes == codes


def test_the_mp3376a_has_fifteen_output_rates_and_the_inputs():
    khz = [0.12, 0.24, 0.4, 0.8, 1, 2, 4, 10, 14, 18, 22, 26, 29, 33, 37]
    rates = list(load_chip("MP3376A").field("FPWM").codes.values())
    assert rates == [*(round(rate * 1000) for rate in khz), "input"]


@pytest.mark.parametrize(
    ("name", "timer", "microseconds"),
    [
        ("MPQ3367", "start_up", (474, 500, 526)),
        ("MPQ3367", "ready", (500, 500, 500)),
        ("MPQ3367", "short_string", (7314, 7700, 8086)),
        ("MPQ3367", "all_short", (455_999, 480_000, 504_001)),
        ("MPQ3367", "retry_period", (474, 500, 536.5)),
        ("MPQ3367", "output_short", (8.5, 10, 11.5)),
        ("MPQ3367", "ff_release", (711.5, 750, 788.5)),
        ("MP3367", "comp", (18_999, 20_000, 21_001)),
        ("MP3367", "comp_long", (37_999, 40_000, 42_001)),
        ("MPQ3364", "comp", (37_999, 40_000, 42_001)),
        ("MP3366", "short_string", (2400, 3200, 4000)),
        ("MP3376A", "short_string", (1500, 1800, 2000)),
        ("MP3376A", "ready", (2000, 2000, 2000)),
        ("MP3376A", "burn", (379_999, 400_000, 420_001)),
    ],
)
def test_timer(name, timer, microseconds):
    found = load_chip(name).timers[timer]
    assert (found.earliest, found.typical, found.latest) == tuple(t * 1000 for t in microseconds)


@pytest.mark.parametrize(
    ("name", "addresses", "limits"),
    [
        ("MP3367", (0x38,), (1, 400, 1300, 600, 900, 50)),
        ("MPQ3364", (0x38, 0x39, 0x3A), (1, 400, 1300, 600, 900, 50)),
        ("MP3376A", (0x28, 0x29, 0x2A, 0x2B), (2, 1200, 160, 60, 70, 0)),
    ],
)
def test_bus(name, addresses, limits):
    bus = load_chip(name).bus
    assert bus.addresses == addresses
    times = (bus.low_ns, bus.high_ns, bus.max_data_hold_ns, bus.max_spike_ns)
    assert (bus.register_bytes, bus.max_khz, *times) == limits


def test_the_mp3376a_burns_three_registers_five_times_and_two_once():
    assert [register.burns for register in load_chip("MP3376A").registers] == [5, 5, 5, 1, 1, 0]


def test_pins():
    common = "clk_i clk_slow_i en_i vin_ok_i dim_i led_low_i led_high_i ovp_i uvp_i hot_i"
    common += " clk_req_o led_on_o led_fb_o level_o boost_en_o"
    with_bus = f"{common} clk_sw_i scl_i sda_i ocp_i sda_oe_o pmos_on_o fsw_o short_th_o"
    family = f"{with_bus} mode_strap_i pse_strap_i comp_sat_i ff_oe_o deep_dim_o headroom_o"
    family += " derate_en_o spread_rate_o spread_range_o"
    expected = {
        "MPQ3367": f"{family} fsp_strap_i",
        "MP3367": f"{family} fsp_strap_i",
        "MPQ3364": f"{family} addr_strap_i",
        "MP3366": common,
        "MP3376A": f"{with_bus} addr_strap_i vin_prog_i fuse_supply_o"
        " ovp_th_o ilim_o sync_o iset_o",
    }
    for name, pins in expected.items():
        assert set(load_chip(name).pins) == set(pins.split()), name
    wide = load_chip("MP3376A").pins
    assert [wide[name].width for name in ("led_on_o", "level_o", "fsw_o")] == [8, 10, 3]


def test_only_the_mpq3367_ties_headroom_to_the_register():
    assert [load_chip(name).has("headroom_with_strap") for name in FAMILY] == [False, True, True]


def test_every_feature_and_role_belongs_to_some_chip():
    chips = [load_chip(name) for name in chip_names()]
    assert {feature for chip in chips for feature in chip.features} == set(FEATURES)
    assert {role for chip in chips for role in chip.roles} == set(ROLES)


@pytest.mark.parametrize("name", chip_names())
def test_every_fact_has_a_section_and_only_assumptions_that_apply(name):
    chip = load_chip(name)
    facts = [*chip.fields.values(), *chip.timers.values(), *chip.figures.values()]
    sources = [*(fact.source for fact in facts), *(chip.sources[f] for f in chip.features)]
    assert all(source and not source.endswith(".toml") for source in sources)
    assert {name for fact in facts for name in fact.assumes} <= set(chip.assumptions)


def test_a_chip_survives_pickling():
    chip = pickle.loads(pickle.dumps(load_chip("MP3376A")))
    assert chip.timers.short_string.at_switching_hz == 1.2e6
    assert chip.has("fuses", "role:duty", "iset_o")


def test_the_compiler_is_imported_late_and_leaves_the_streams_alone():
    script = (
        "import sys; from ledtwin.chip import load_chip; load_chip('MP3366');"
        "print('systemrdl' in sys.modules); load_chip('MP3367');"
        "print(sys.stdout is sys.__stdout__ and sys.stderr is sys.__stderr__)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "True"], done.stderr
