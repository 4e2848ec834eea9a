"""A whole `radcal budget` process against importing its four libraries."""

import sys
from functools import partial

from timing import CONFIGS, RADCAL, median_times, run, verdict

TARGET = 1.3
COMMANDS = {
    "imports alone": (sys.executable, "-c", "import numpy, typer, rich.table, yaml"),
    "one budget": (RADCAL, "budget", CONFIGS / "ladder-chopper.yaml"),
    "Table 1, 45 budgets": (RADCAL, "budget", CONFIGS / "alma-table1.yaml"),
}

if __name__ == "__main__":
    times = median_times({name: partial(run, *command) for name, command in COMMANDS.items()}, rounds=30)
    floor = times.pop("imports alone")
    print(f"imports alone: {floor:.3f} s")
    for name, seconds in times.items():
        print(
            f"{name}: {seconds:.3f} s, {seconds / floor:.2f} x; target {TARGET} x {verdict(seconds <= TARGET * floor)}"
        )
