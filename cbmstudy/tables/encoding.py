"""One pass over a text file, to learn its encoding and count its lines."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.tables.cells import Remarks
from cbmstudy.tables.limits import check_limit

_BLOCK = 1 << 20
_MARKED = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "big5"]
_AS_WESTERN = "cbmstudy.cp1252"


def _decode_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WESTERN, _decode_as_western)


@dataclass(frozen=True)
class TextFile:
    """A file that is known to decode, if need be with stray bytes read as Western letters."""

    path: Path
    encoding: str
    lines: int

    def open(self) -> TextIO:
        encoding = "utf-8-sig" if self.encoding == "utf-8" else self.encoding
        return self.path.open(encoding=encoding, errors=_AS_WESTERN, newline="")


def inspect_text(path: Path, encoding: str | None, remarks: Remarks) -> TextFile:
    """Find the encoding of `path`, unless it is given, and refuse what is not text or is too long."""
    with path.open("rb") as stream:
        start = stream.read(4096)
    declared = _unicode_form(start) or encoding
    if not (declared or "").startswith(("utf-16", "utf-32")) and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > 8:
        raise InputError(f"{path} is not a table of text. Save it as CSV, xlsx or Parquet.")
    lines, undecoded = _scan(path, declared or "utf-8")
    if undecoded and declared:
        remedy = "Name another with model.encoding" if declared == encoding else "It may be cut short. Save it again"
        raise InputError(f"{path} is not valid {declared} text. {remedy}.")
    if not undecoded:
        return TextFile(path, declared or "utf-8", lines)
    words = re.findall(rb"[^\n\r,;\t]{0,30}[\x80-\xff][^\n\r,;\t]*", undecoded)[:500]
    guess = _code_page(words)
    example = next(word for word in words if not _decodes(word, "utf-8")) if guess == "utf-8" else words[0]
    text = (
        f"Not all of it is UTF-8, and the rest was read as {guess.replace('utf-8', 'cp1252')}, which gives "
        f"{example.decode(guess, _AS_WESTERN)[:40]!r}. If that is wrong, pass model.encoding=NAME."
    )
    remarks.warnings.append(Notice(text, "encoding_guessed", "model.encoding"))
    return TextFile(path, guess, lines)


def _unicode_form(start: bytes) -> str | None:
    for mark, encoding in _MARKED:
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 3 and high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return None


def _scan(path: Path, encoding: str) -> tuple[int, bytes]:
    """Return the number of lines, and the first block that does not decode."""
    decoder = codecs.getincrementaldecoder(encoding)()
    wide = encoding.startswith(("utf-16", "utf-32"))
    lines, undecoded, previous, block = 0, b"", b"", b"\n"
    with path.open("rb") as stream:
        while raw := stream.read(_BLOCK):
            block = raw
            if not undecoded and (wide or not raw.isascii() or decoder.getstate()[0]):
                try:
                    text = decoder.decode(raw, final=len(raw) < _BLOCK)
                    block = text.encode() if wide else raw
                except UnicodeError:
                    undecoded = previous[previous.rfind(b"\n") + 1 :] + raw
            ends = block.count(b"\n") or block.count(b"\r")
            if not ends:
                check_limit(path, len(raw), "bytes in one line")
            lines, previous = lines + ends, raw
            # The allowance is for the header and what stands above it.
            check_limit(path, lines - 200, "rows")
    return lines + (not block.endswith((b"\n", b"\r"))), undecoded


def _decodes(word: bytes, encoding: str) -> bool:
    try:
        word.decode(encoding)
    except UnicodeError:
        return False
    return True


def _code_page(words: list[bytes]) -> str:
    sample = b"\n".join(words)
    valid = len(sample.decode("utf-8", "ignore").encode()) - len(sample.decode("ascii", "ignore"))
    if 2 * valid > len(sample) - len(sample.decode("ascii", "ignore")) and not _decodes(sample, "utf-8"):
        stray = max(map(len, re.findall("\ufffd+", sample.decode("utf-8", "replace"))))
        if stray == 1 and sample.decode("utf-8", "replace").count("\ufffd") * 2 <= valid:
            return "utf-8"
    # Western text has an accent here and there; other scripts fill whole words. Detectors need more text than this.
    if not re.search(rb"[\x80-\xff]{3}", sample) and _decodes(sample, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    guess = best.encoding if best else "cp1252"
    # Chinese and Korean share their byte ranges, but Korean syllables end at lead byte C8.
    if guess == "cp949" and re.search("[\u4e00-\u9fff]", sample.decode(guess, "ignore")) and _decodes(sample, "gb2312"):
        return "gbk"
    return guess
