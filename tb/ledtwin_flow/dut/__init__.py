"""The design under test: its ledtwin.toml, sources, ports, pin map and wrapper."""

CONFIG_FILE = "ledtwin.toml"
