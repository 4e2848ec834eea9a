"""Time and peak memory of long runs, as whole processes, at two sizes each. Linux only; needs the extra `fits`."""

import sys
import tempfile
from pathlib import Path

from timing import CONFIGS, RADCAL, run, verdict

SCENARIO = CONFIGS / "ladder-chopper.yaml"
TESTS = Path(__file__).resolve().parents[1] / "tests"


def make_scan(folder, samples):
    """In a process of its own, since a child's peak memory counts its parent's."""
    code = f"import sys; sys.path.insert(0, {str(TESTS)!r}); from gbt_files import *"
    code += f"; write_scan(Path({str(folder)!r}), {samples})"
    run(sys.executable, "-c", code)
    return next(folder.glob("DCR/*"))


def report(title, command, size, megabytes, seconds=None):
    (small, _), (large, memory) = run(RADCAL, *command(size // 10)), run(RADCAL, *command(size))
    met = memory < megabytes and (seconds is None or large < seconds)
    target = f"{megabytes} MB" + (f" and {seconds} s" if seconds else "")
    print(f"{title}: {large:.1f} s, {memory:.0f} MB; {large / small:.1f} x a tenth's; target {target} {verdict(met)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report(
            "Sweep of 1e7 points to CSV",
            lambda n: ("sweep", SCENARIO, f"--param=tau=0.02:2:{n}", "-o", folder / "a.csv"),
            10**7,
            500,
        )
        report("Monte Carlo, 1e8 draws", lambda n: ("budget", SCENARIO, "--samples", n, "--seed", 1), 10**8, 1500)
        scans = {n: make_scan(folder / str(n), n) for n in (10**5, 10**6)}
        for ending in ("txt", "csv", "json"):
            title, out = f"1e6 samples of 2 channels from FITS to .{ending}", folder / f"b.{ending}"
            report(title, lambda n, out=out: ("reduce", "diode", scans[n], "-o", out), 10**6, 500, 5)
