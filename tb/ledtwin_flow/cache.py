"""What is kept between commands. Any of it may be deleted whenever no command is running."""

import os
from pathlib import Path

VARIABLE = "LEDTWIN_CACHE"


def cache_folder(name: str) -> Path | None:
    """The cache's folder of that name, or None if it cannot be written."""
    try:
        shared = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(os.environ.get(VARIABLE) or Path(shared, "ledtwin"), name).absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the latter if there is no home folder
        return None
    return folder if os.access(folder, os.W_OK) else None
