"""Opacity and mean temperature of the atmosphere from its water vapour. No table is read until one is asked for."""

from pathlib import Path

from radcal import limits
from radcal.atmosphere.profile import SITES
from radcal.atmosphere.table import OPAQUE, SkyTable, airmass
from radcal.errors import InputError, find_name, hyphenated, quoted, suggestion
from radcal.files.reading import read_bytes

__all__ = ["OPAQUE", "SITE_NAMES", "SkyTable", "airmass", "load_table"]

SITE_NAMES = tuple(SITES)
_shipped: dict[str, SkyTable] = {}


def load_table(site: str) -> SkyTable:
    """The table of a site that ships with radcal, or the one in a file."""
    from radcal.atmosphere.storage import unpack

    if name := find_name(hyphenated(site), SITE_NAMES):
        if name not in _shipped:
            _shipped[name] = unpack((Path(__file__).parent / "sites" / f"{name}.npz").read_bytes(), name)
        return _shipped[name]
    if not Path(site).suffix:
        raise InputError(f"there is no site {quoted(site)}. {suggestion(site, SITE_NAMES)}", about="site")
    if site.lower().endswith(".npz"):
        return unpack(read_bytes(site, limits.DATA_BYTES), site)
    from radcal.atmosphere.imported import read_table

    return read_table(site)
