"""The UCIS file among a command's results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ledtwin_flow.run.out_folder import LEDGER, OutFolder

UCIS_FILE = "ucis.xml"


def write_ucis(document: Mapping[str, Any], folder: OutFolder) -> None:
    """With no run that passed there is nothing to export."""
    if any(entry["hit"] for entry in document["coverage"].values()):
        from ledtwin_flow.report.ucis import to_ucis

        folder.write(UCIS_FILE, to_ucis(document))


def withdraw_ucis(out: Path) -> None:
    """An earlier command's file records its pass. Someone else's is refused before any run."""
    if (out / LEDGER).exists() or (out / UCIS_FILE).exists():
        with OutFolder(out) as folder:
            folder.claim(UCIS_FILE).unlink(missing_ok=True)
