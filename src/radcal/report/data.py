"""JSON and CSV: full precision, with null or an empty cell for what is undefined."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from radcal._version import __version__
from radcal.engine.results import RESULT_FORMAT
from radcal.report.document import Records, printable


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(content: Mapping[str, Any]) -> Iterator[bytes]:
    """ASCII only, so that it survives any console. Each array of numbers is one line, made only when its turn comes."""
    arrays = []

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind == "f":
            arrays.append(value)
            return math.nan  # no other NaN is left, and text never ends a line without its quote
        if isinstance(value, Mapping):
            return {key: set_aside(item) for key, item in value.items()}
        return [set_aside(item) for item in value] if isinstance(value, list | tuple) else _plain(value)

    text = json.dumps(set_aside({"format": RESULT_FORMAT, "radcal": __version__, **content}), indent=2)
    *pieces, last = re.split(r"NaN(?=,?\n)", text)
    for piece, array in zip(pieces, arrays, strict=True):
        import orjson

        yield piece.encode()
        yield orjson.dumps(np.ascontiguousarray(array, dtype=float), option=orjson.OPT_SERIALIZE_NUMPY)
    yield last.encode() + b"\n"


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        value = _plain(value)
        return str(value).lower() if isinstance(value, bool) else value
    text = printable(value)
    # A spreadsheet would run such text as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_line(cells: Iterable[Any]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(map(_cell, cells))
    return buffer.getvalue()


def as_rows(records: Records) -> list[list[Any]]:
    """A header, then a row a record."""
    records = list(records)
    header = list(dict.fromkeys(key for record in records for key in record))
    return [header, *([_plain(record.get(key)) for key in header] for record in records)]


def to_csv(records: Records) -> str:
    return "".join(map(csv_line, as_rows(records)))


def csv_block(labels: Iterable[Any], columns: Iterable[Any], size: int) -> bytes:
    """Rows that start with the same labels and go on with numbers. Python's own repr is ten times slower."""
    import orjson

    numbers = np.stack([np.broadcast_to(np.asarray(column, dtype=float), size) for column in columns], axis=1)
    body = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].replace(b"null", b"")
    start = csv_line([*labels, "x"])[:-2].encode()
    return start + body.replace(b"],[", b"\n" + start) + b"\n"
