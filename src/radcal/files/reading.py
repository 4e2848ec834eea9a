"""Bytes to text, and text to numbers: the one place that knows how editors and PDFs spell things."""

import codecs
import re
import sys
from pathlib import Path

from radcal.errors import InputError, Place, quoted

STDIN = "-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF, 0x1A])
_MINUS = dict.fromkeys([0x2212, 0x2010, 0x2011, 0x2012, 0x2013], "-")
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # East Asian forms of the ASCII characters
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # comes along from Markdown
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")


def label_of(path: str | Path) -> str:
    return "<stdin>" if str(path) == STDIN else str(path)


def read_bytes(path: str | Path, limit: int) -> bytes:
    place = Place(label_of(path))
    try:
        if str(path) == STDIN:
            data = sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                size = Path(path).stat().st_size
                if size > limit:
                    raise _too_large(limit, place)
                # A pipe or device reports no size, and is read up to the limit.
                data = file.read(size or limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.", place) from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it.", place) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}. Check the path.", place) from None
    if len(data) > limit:
        raise _too_large(limit, place)
    return data


def _too_large(limit: int, place: Place) -> InputError:
    return InputError(f"the file is over the limit of {limit / 1e6:g} MB. Is it the right file?", place)


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return ["utf-16-le"]
    if head[::2].count(0) > len(head) / 4:
        return ["utf-16-be"]
    # ±, ° and µ have the same bytes in the Windows code pages 1250 to 1258, so no number depends on this guess.
    return ["utf-8", "cp1252"]


def decode(data: bytes, place: Place) -> str:
    """Text with plain line ends and spaces, from any of the usual encodings."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding, "replace" if encoding == "cp1252" else "strict")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = plain_spaces(text.replace("\r\n", "\n").replace("\r", "\n"))
            return _FENCE.sub("", text) if "```" in text else text
    raise InputError("this is not a text file, or it is cut short. Save it as UTF-8 text.", place)


def plain_spaces(text: str) -> str:
    return text if text.isascii() else text.translate(_SPACES | _INVISIBLE)


def plain_signs(text: str) -> str:
    """Replace the typography of a pasted number: minus signs, thin spaces, superscripts, × 10^n."""
    if not text.isascii():
        text = plain_spaces(text).translate(_MINUS | FULL_WIDTH)
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    if "^" in text:
        text = re.sub(r"(?<=\d) ?[×x*·] ?10\^(?=[-+]?\d)", "e", text)
    return text.strip()


# Digits may be grouped in threes by spaces, as the SI writes them, or by underscores.
NUMBER = r"[-+]?(?:(?:\d{1,3}(?:[ _]\d{3})+(?!\d)|\d+)(?:[.,](?:\d{3}[ _](?=\d))*\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_NUMBER = re.compile(NUMBER, re.ASCII)


def parse_number(text: str) -> float:
    """A finite decimal number, with a point or a comma."""
    text = plain_signs(text)
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a number. Write one such as 0.5 or 1e-3.")
    if COULD_BE_THOUSANDS.fullmatch(text):
        raise InputError(f"{quoted(text)} has two readings. Write {text.replace(',', '.')} or {text.replace(',', '')}.")
    number = float(text.replace(" ", "").replace("_", "").replace(",", "."))
    if abs(number) > 1e150:
        raise InputError(f"{quoted(text)} is too large to compute with. Keep numbers under 1e150.")
    return number
