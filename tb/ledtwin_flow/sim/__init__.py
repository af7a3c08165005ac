"""The simulators: their commands, the processes that run them, and the cache of builds."""

START_MARK = b"# at time 0\n"  # between the two coverage.dat files that make a run's counts
