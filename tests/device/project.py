"""A project around target.v, whose parameters pick its habits and its bug."""

import json
from pathlib import Path

HERE = Path(__file__).parent

EXCHANGE = '''
from ledtwin_sequences import ChipSequence

class Exchange(ChipSequence):
    """One write and one read."""

    async def body(self):
        await self.power_up()
        await self.write("control", 0x5A)
        self.expect(await self.read("control") == 0x5A, "the gain")
'''


def write_device(bus="", assume="auto_increment = true", rdl=HERE / "target.rdl", name="dev"):
    lines = ["format = 1", f"registers = {json.dumps(str(rdl))}", "[bus]", "addresses = [0x50]"]
    Path(f"{name}.toml").write_text("\n".join([*lines, bus, "[assume]", assume, ""]))
    return f"{name}.toml"


def write_project(bus="", assume="auto_increment = true", edit=("", ""), more="", **parameters):
    write_device(bus, assume)
    Path("exchange.py").write_text(EXCHANGE)
    Path("target.v").write_text((HERE / "target.v").read_text().replace(*edit))
    values = ", ".join(f"{name} = {json.dumps(value)}" for name, value in parameters.items())
    Path("ledtwin.toml").write_text(f"""
[design]
chip = "dev.toml"
top = "target"
sources = ["target.v"]
tests = ["exchange.py"]
parameters = {{ {values} }}
[inputs]
clk = "clk_i"
rst_n = "en_i & vin_ok_i"
[hardware]
"control.gain" = "gain_o"
[pads]
scl = "scl"
sda = "sda"
{more}
""")
