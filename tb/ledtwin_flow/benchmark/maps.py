"""A register device of any size, with a design to match, for measuring how time follows the map."""

from pathlib import Path

import ledtwin_rtl

FIELDS_A_REGISTER = 4
_CHIP = (
    'format = 1\nname = "wide"\nregisters = "wide.rdl"\n[bus]\naddresses = [0x4A]\nmax_khz = 1000\n'
)
_CONFIG = """[design]
chip = "wide.toml"
top = "ledtwin_bench_map"
sources = ["wide.v"]
parameters = {{ COUNT = {count} }}
[inputs]
rst_ni = "en_i & vin_ok_i"
"""


def write_device(folder: Path, fields: int) -> Path:
    """Write a project with so many fields, half of which toggle. Returns its chip file."""
    count, folder = fields // FIELDS_A_REGISTER, folder / f"map_{fields}"
    register = (
        "reg {{ field {{}} a{0}[1:0] = 1; field {{}} b{0}[3:2] = 0; "
        "field {{ onwrite = wot; }} c{0}[5:4] = 0; field {{ onwrite = wot; }} d{0}[7:6] = 0; "
        "}} r{0};"
    )
    lines = ["addrmap wide { default regwidth = 8;", *map(register.format, range(count)), "};"]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "wide.rdl").write_text("\n".join(lines))
    target = (file for file in ledtwin_rtl.sources("MP3367") if "i2c_target" in file.name)
    sources = (*target, Path(__file__).with_name("ledtwin_bench_map.v"))
    (folder / "wide.v").write_bytes(b"".join(file.read_bytes() for file in sources))
    (folder / "ledtwin.toml").write_text(_CONFIG.format(count=count))
    (folder / "wide.toml").write_text(_CHIP)
    return folder / "wide.toml"
