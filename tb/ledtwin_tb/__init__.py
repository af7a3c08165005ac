"""The bench, which runs inside the simulator.

PYTEST_DONT_REWRITE: pytest would take this package for a part of ledtwin's plug-in.
"""

import ledtwin  # noqa: F401  (it forwards the names that have moved)
