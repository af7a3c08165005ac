"""pyuvm agents, each around a cocotb-bus driver and monitor."""
