"""Everything outside the simulator: build, run, report and the command line."""
