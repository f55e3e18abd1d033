"""Finding the encoding of a text file."""

import codecs
import re
from itertools import islice
from pathlib import Path

from charset_normalizer import from_bytes

from sparewise.domain.errors import InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LATIN = ("cp1252", "cp1250", "cp850", "mac_roman", "latin_1")
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp874", "cp866"]
# What text in the right Latin code page lacks: a rare sign against a letter, or an accented capital inside a word.
RARE = "[¡¢¤¥¦¨©ª«¬¯¹»¿¶·¸†‡ˆ‰‹›˜‚„ƒ…ÐðÞþ\u02c7-\u02dd\u2200-\u25ff]"
ODDITY = re.compile(rf"[\x80-\x9f]|[^\W\d]{RARE}|{RARE}[^\W\d]|[a-z][³£¼½¾”][a-z]|[a-z][À-ÖØ-ÞŠŽŸŒ]")
BLOCK_BYTES = 2**22


def detect_encoding(path: Path, label: str) -> tuple[str, bool]:
    """The encoding, and whether it is certain. A legacy code page never is."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding, True
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be", True
    if (block := _first_block_not_utf8(path)) is None:
        return "utf-8-sig", True

    words = [found[0] for found in islice(re.finditer(rb"[ -~]{0,20}[\x80-\xff][ -\xff]{0,60}", block), 500)]
    sample = b"\n".join(words)
    decoded = sample.decode("utf-8", "replace")
    if start.startswith(codecs.BOM_UTF8) or len(re.findall("[\xa0-\u017f€]", decoded)) >= decoded.count("\ufffd"):
        raise undecodable(path, label, "utf-8")
    # Latin text has a high byte here and there. Other scripts have whole words of them, or of pairs that one leads.
    in_words = sum(map(len, re.findall(rb"(?:[\x80-\xff][\x40-\xff]){3,}|[\x80-\xff]{4,}", sample)))
    is_latin = 2 * in_words < len(re.findall(rb"[\x80-\xff]", sample))
    if not is_latin and (best := from_bytes(sample, cp_isolation=OTHER_SCRIPTS).best()):
        return best.encoding, False
    return min(LATIN, key=lambda encoding: _oddities(sample.decode(encoding, "replace"))), False


def undecodable(path: Path, label: str, encoding: str) -> InputError:
    with path.open(encoding=encoding, errors="replace") as file:
        lines = iter(lambda: file.readline(BLOCK_BYTES), "")
        try:
            row = next((number for number, line in enumerate(lines, 1) if "\ufffd" in line), 1)
        except UnicodeError:
            row = 1
    return InputError(
        f"{label}, row {row}: the text is not valid {encoding}. The file is cut short, or mixes encodings. Export it "
        "again as UTF-8, or set encoding under its [sources] table."
    )


def _first_block_not_utf8(path: Path) -> bytes | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            if block.isascii() and not decoder.getstate()[0]:
                continue
            try:
                decoder.decode(block, final=len(block) < BLOCK_BYTES)
            except UnicodeDecodeError:
                return block
    return None


def _oddities(text: str) -> int:
    return 1000 * text.count("\ufffd") + len(ODDITY.findall(text))
