"""Everything outside the simulator: build, run, report and the command line."""

import ledtwin  # noqa: F401  (it forwards the names that have moved)
