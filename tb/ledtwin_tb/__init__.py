"""The bench, which runs inside the simulator."""
