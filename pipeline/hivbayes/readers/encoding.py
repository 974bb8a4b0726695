"""The bytes of a text file, whatever its encoding, as UTF-8."""

import codecs
import re

from hivbayes.readers.limits import UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_SAVE_AS = "Save the table as CSV UTF-8 or as xlsx."
# What Excel writes on Windows, on old Macs and for MS-DOS, then in central Europe; a tie goes to the first.
_LATIN_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250")
_OTHER_PAGES = ["cp1251", "cp1253", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_LIKELY = re.compile(
    r"[àáâãäçèéêëíîïñóôõöúüß]|(?<![a-z])[ÀÁÂÃÇÉÍÓÔÕÖÚÜ]|(?<![A-Za-z])[“‘]|[”–—](?![a-z])|(?<=[A-Za-z])’"
    r"|(?<![A-Za-z])[\xa0…]|[\xa0…](?![A-Za-z])"
)


def as_utf8(data: bytes) -> tuple[bytes, str | None]:
    """The text without a byte-order mark, and the code page if one had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise UnreadableError(f"its {encoding.upper()} text is damaged or cut short", _SAVE_AS) from None
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\x00\x1a")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 8:
        raise UnreadableError("it is not a text table or an xlsx workbook", _SAVE_AS)
    if (nul := data.find(0)) >= 0:
        raise UnreadableError(
            "it holds a NUL character, so it is damaged or not text", _SAVE_AS, data.count(10, 0, nul) + 1
        )
    if data.isascii() or _is_utf8(data):
        return data, None
    page = _code_page(data)
    return _recoded(data, page), page


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.1 * len(others):
            return name
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE):
            decoder.decode(data[start : start + _SAMPLE], final=start + _SAMPLE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 100) if first else 0
    sample = data[start : start + _SAMPLE]
    foreign_words = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample.replace(b"\xa0", b" "))))
    if 2 * foreign_words > len(re.findall(rb"[\x80-\x9f\xa1-\xff]", sample)):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][^,;\t\r\n]*", sample))
        if best := from_bytes(words, cp_isolation=_OTHER_PAGES).best():
            return best.encoding
    # A general detector needs more accented text than a table of numbers and a few names holds.
    return max(_LATIN_PAGES, key=lambda page: len(_LIKELY.findall(sample.decode(page, "replace"))))


def _recoded(data: bytes, page: str) -> bytes:
    """A run of bytes at a time, because text pasted into a UTF-8 file may be in another encoding."""
    if page not in _LATIN_PAGES:
        return data.decode(page, "replace").encode()
    return re.sub(
        rb"[\x80-\xff]+",
        lambda run: run[0] if _is_utf8(run[0]) else run[0].decode(page, "replace").encode(),
        data,
    )
