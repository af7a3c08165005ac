"""Add the kills in some `mutants.json` files to those that `ledtwin mutate` knows of the stubs."""

import argparse
import json
from pathlib import Path

from ledtwin_flow.mutate.order import STUB_KILLS
from ledtwin_flow.results.files import read_json
from ledtwin_flow.results.mutants import Mutation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", metavar="FILE", type=Path, nargs="+")
    kills = json.loads(STUB_KILLS.read_bytes())
    for file in parser.parse_args().files:
        for mutant in read_json(file, Mutation).mutants:
            if test := mutant.killed_by:
                target = kills.setdefault(mutant.module, {}).setdefault(mutant.targets[0], {})
                tests = {test, *target.get(mutant.change, "").split()}
                target[mutant.change] = " ".join(sorted(tests))
    STUB_KILLS.write_text(json.dumps(kills, indent=1, sort_keys=True) + "\n", encoding="ascii")


if __name__ == "__main__":
    main()
