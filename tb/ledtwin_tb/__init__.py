"""The bench, which runs inside the simulator."""

import ledtwin  # noqa: F401  (it forwards the names that have moved)
