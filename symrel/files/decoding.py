"""Read a text file, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from symrel.errors import InputError
from symrel.files import inputs

LARGEST_FILE = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows-1252 would decode almost anything. Whole words outside ASCII, or letters in UTF-8, show that it is not that.
# So do signs such as † and ‰ beside a letter and another sign, which is how Shift JIS looks.
_SIGN, _RARE_SIGN = rb"[\x81-\x9f]", rb"[\x82\x83\x86-\x89\x8b\x95\x98\x9b\x9f]"
_NOT_WESTERN = re.compile(
    rb"[\xa1-\xff]{4}|[\xc3\xce\xcf][\x80-\x9f\xa1-\xba\xbc-\xbf]|%b[@-\xfc]%b|%b[@-\xfc]%b"
    % (_SIGN, _RARE_SIGN, _RARE_SIGN, _SIGN)
)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    inputs.record(path)
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Check the name and the folder.") from None
    if len(data) > largest:
        raise InputError(f"it is over {largest // 10**6} MB. Check that this is the right file.")
    return data


def read_text(path: Path, largest: int = LARGEST_FILE) -> str:
    """The text, with plain line ends and plain spaces."""
    return plain_text(_decode(read_bytes(path, largest)))


def plain_text(text: str) -> str:
    """With plain line ends and plain spaces."""
    text = unicodedata.normalize("NFC", text).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not a text file. Save it as plain text, in UTF-8.")
    text = re.sub("[\ufeff\u200b\u2060\u00ad]", "", re.sub(r"\r+\n|\r", "\n", text))
    return re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text)


def _decode(data: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and data[:200].count(0) > len(data[:200]) // 4:  # UTF-16 without its mark
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    western = [] if _NOT_WESTERN.search(data) else ["cp1252"]
    for encoding in encodings or ("utf-8", *western):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError("its encoding is not UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
