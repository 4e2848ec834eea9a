"""Recompute the sky tables that ship with radcal. Needs the extra `am`; takes about a minute a site."""

from pathlib import Path

from radcal.atmosphere.build import build_table
from radcal.atmosphere.profile import SITES
from radcal.atmosphere.storage import save

FOLDER = Path(__file__).resolve().parents[1] / "src" / "radcal" / "atmosphere" / "sites"

if __name__ == "__main__":
    for name, site in SITES.items():
        path = FOLDER / f"{name}.npz"
        save(build_table(name, site), path)
        print(f"{name}: {path.stat().st_size / 1e3:.0f} kB", flush=True)
