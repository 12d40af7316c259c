"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from app.files.errors import Choice, FileError
from app.files.options import Context
from app.wording import quoted

# UTF-32's marks start with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp874"]
_SAMPLE_BYTES = 2**20
_FOREIGN_FIELD = re.compile(rb"(?<![^,;\t\r\n])[^,;\t\r\n\x80-\xff]*+[\x80-\xff][^,;\t\r\n]*+")
_STRAY = re.compile(r"[\udc80-\udcff]+")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode_text(data: bytes, context: Context) -> str:
    """Decode by the option, the byte-order mark or, failing those and UTF-8, the likeliest code page."""
    encoding = context.options.encoding or _marked_encoding(data)
    text = _decode_as(data, encoding, context) if encoding else _decode_unmarked(data, context)
    head = text[:4096]
    if len(_BINARY.findall(head)) > 2 + len(head) // 50:
        raise FileError(
            "this is not a table: give CSV, TSV, XLSX, ODS, XLS, JSON, .npy, .npz, OR-Library or DIMACS"
        )
    return text.lstrip("\ufeff").replace("\x00", "").rstrip("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 > 10 * head[others::2].count(0):
            return encoding
    return None


def _decode_as(data: bytes, encoding: str, context: Context) -> str:
    try:
        # Python's other codecs, such as punycode and unicode_escape, are not encodings of files.
        if re.search("escape|puny|idna|undefined|utf-7", codecs.lookup(encoding).name):
            raise LookupError
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise FileError(
            f"byte {error.start} is not valid {encoding}",
            Choice("encoding", "cp1252", "that is its encoding (any other can be named too)"),
        ) from None
    except (LookupError, ValueError):
        raise FileError(f"the encoding {quoted(encoding)} is unknown: name one such as cp1252") from None
    context.format.append(encoding.upper())
    return text


def _decode_unmarked(data: bytes, context: Context) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", 0, error.start) + 1
        fields = list(dict.fromkeys(_FOREIGN_FIELD.findall(data[start : start + _SAMPLE_BYTES])))[:500]
    else:
        context.format.append("UTF-8")
        return text
    if _is_mostly_utf8(data):
        context.warn("some bytes are not UTF-8, and were read as cp1252: check the names")
        context.format.append("UTF-8")
        return _STRAY.sub(_as_cp1252, data.decode(errors="surrogateescape"))
    encoding = _code_page(b"\n".join(fields))
    example = fields[0].decode(encoding, "replace").strip()
    context.warn(
        f"the text is not UTF-8, and was read as {encoding}: if {quoted(example)} looks wrong, "
        "set the encoding option"
    )
    context.format.append(encoding.upper())
    return data.decode(encoding, "replace")


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with lone bytes pasted in from another file."""
    sample = data[:_SAMPLE_BYTES].decode(errors="surrogateescape")
    strays = _STRAY.findall(sample)
    sound = len(re.findall(r"[^\x00-\x7f]", sample)) - len(strays)
    return data.startswith(codecs.BOM_UTF8) or (
        sound >= max(1, len(strays)) and all(len(run) == 1 for run in strays)
    )


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _code_page(sample: bytes) -> str:
    """A few names say little, so this narrows the field first and favours the commonest pages."""
    foreign = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_runs <= foreign:
        if re.fullmatch(
            r"[\x00-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-ü€£¥°\u2019\u2013\xa0]*", sample.decode("cp1252", "replace")
        ):
            return "cp1252"
        pages = _LATIN_PAGES
    elif all(map(_is_russian, re.findall(rb"[\x80-\xff]{2,}", sample))):
        return "cp1251"
    else:
        pages = _OTHER_PAGES
    best = from_bytes(sample, cp_isolation=pages, threshold=1.0).best()
    return best.encoding if best else "cp1252"


def _is_russian(word: bytes) -> bool:
    text = word.decode("cp1251", "replace")
    return (
        text.isalpha()
        and (text.istitle() or text.islower())
        and not set("аеиоуыэюя").isdisjoint(text.lower())
    )
