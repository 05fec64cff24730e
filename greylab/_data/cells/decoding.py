"""From a text file's bytes to its characters."""

import codecs
import re
from itertools import islice

from greylab._data.notes import Notes
from greylab._data.wording import remedy
from greylab._errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Each East Asian encoding's byte ranges for punctuation and for its everyday characters.
_EVERYDAY = {
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa2\xa4-\xc6].",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
}
_OTHERS = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "euc_jp", *_EVERYDAY]
_NAMES = {"gb18030": "GBK", "cp950": "Big5", "cp932": "Shift-JIS"}
_TABLE_WORDS = "[年月日期份度量值値数數额額电電产產销銷售人口区區国國计計单單位년연도월일량값]"
# In Western text, an accented letter touches a plain one, and a symbol stands alone.
_WESTERN = (
    r"(?<=[A-Za-z])[À-ÿŒœŠšŽž’]{1,2}|[À-ÿŒœŠšŽž]{1,2}(?=[A-Za-z])"
    r"|(?<![^\0-~])(?:[\xa0°²³µ€–](?![^\0-~])|[£¥©®·—“”„…«»‰à](?![^\0-?]))"
)
_NAME_IT = remedy("Name its encoding with {}, or save it as UTF-8.", "encoding")
_NOT_TEXT = "This is not a text table, a workbook or a Parquet file. Save it as CSV or xlsx."


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = encoding or _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"The file is not valid {encoding}.", _NAME_IT) from None
        text = _decode_legacy(data, notes)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    _check_text(text[:65536])
    return text


def _check_text(sample: str) -> None:
    if "\0" in sample or len(re.findall("[\1-\10\16-\32]", sample)) > len(sample) / 50:
        raise InputError(_NOT_TEXT)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each digit.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > len(data[:4096]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, notes: Notes) -> str:
    _check_text(data[:65536].decode("latin-1"))
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 200))
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) >= 5 * as_utf8.count("\ufffd"):
        line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(
            f"The file looks like UTF-8, but line {line} is not.",
            remedy("Retype that line, or name the encoding with {}.", "encoding"),
        )
    # A table may hold only two or three words: too few for a statistical detector, which is
    # therefore asked only when none of the commonest encodings gives plausible text.
    scores = {encoding: _plausibility(sample, encoding) for encoding in ["cp1252", *_EVERYDAY]}
    encoding = max(scores, key=lambda name: scores[name])
    if scores[encoding] < 0.75:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHERS).best()
        encoding = best.encoding if best else "cp1252"
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise InputError("The file's encoding cannot be told.", _NAME_IT) from None
    notes.add(
        "encoding-guessed",
        f"Guessed the encoding {_NAMES.get(encoding, encoding)}.",
        remedy("If names look wrong, set {}.", "encoding"),
    )
    return text


def _plausibility(sample: bytes, encoding: str) -> float:
    """The share of ordinary characters among the non-ASCII ones, plus a bonus for known words."""
    try:
        text = sample.decode(encoding)
    except UnicodeError:
        return 0.0
    foreign = [char for char in text if not char.isascii()]
    if encoding == "cp1252":
        return len("".join(re.findall(_WESTERN, text))) / len(foreign)
    ordinary = sum(
        bool(re.fullmatch(_EVERYDAY[encoding], char.encode(encoding, "replace")))
        for char in foreign
    )
    # Hangul fills about half the codes of everyday Chinese, so a long run of it is no chance.
    if encoding == "cp949" and ordinary == len(foreign) and len(set(foreign)) > 6:
        ordinary += 1
    return (ordinary + len(re.findall(_TABLE_WORDS, text))) / len(foreign)
