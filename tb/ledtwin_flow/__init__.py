"""Everything outside the simulator: build, run, report and the command line.

PYTEST_DONT_REWRITE: pytest would take this package for a part of ledtwin's plug-in.
"""

import ledtwin  # noqa: F401  (it forwards the names that have moved)
