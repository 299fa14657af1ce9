"""Bytes to text, in whichever encoding a file was saved."""

import codecs
import re
from itertools import pairwise
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.limits import check_file

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows Turkish reads Western text too, but for Ð, Ý, Þ and Ž. Then DOS and Macintosh Turkish.
_CODE_PAGES = ("cp1254", "cp1252", "cp857", "mac_turkish")
# Cyrillic, Greek, Japanese, Chinese, Korean, Arabic and Central European; ties go to the first.
_OTHER_SCRIPTS = (
    *("cp1251", "cp1253", "cp932", "gb18030", "cp950", "cp949", "euc_jp"),
    *("koi8_r", "cp866", "cp1256", "cp1250"),
)
_FEWEST_BYTES_TO_DETECT = 6
_MOST_BYTES_TO_DETECT = 1_000_000
_TURKISH = "çğıöşüÇĞİÖŞÜ"
_EXPECTED = frozenset(_TURKISH + "âîû°²³éèêëàäãåßñáíïóôõøúÉ’“”–ìòùºªÁÍÓÚÑÀÈ±µ×·")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_VOWELS = frozenset("αεηιουωάέήίόύώаеёиоуыэюяіїє")
_LEAST_VOWELS = 0.3
_COMMON_HANGUL = frozenset(
    "가강경고공관광교구군기남다대도동로리명면문반번부북사산상서성소속수시신심아안양역영울원위유의이인"
    "일자장전점정제조주중지진천추층치포하학한항해호화"
)
_ASCII = bytes(range(128))


def decode_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with `\\n` for every line end. Raises `InputError` if it has none."""
    return read_text(path, encoding)[0]


def read_text(path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    check_file(path)
    return decode_bytes(path.read_bytes(), encoding, Place(path.name))


def decode_bytes(data: bytes, encoding: str | None, place: Place) -> tuple[str, str | None]:
    """As `read_text`. What the bytes prove outranks `encoding`, which may be another file's."""
    proven = _proven_encoding(data)
    guessed = None if proven or encoding else _guess_code_page(data)
    chosen = proven or encoding or guessed or "utf-8"
    try:
        text = _decode_mixed(data, guessed) if guessed else data.decode(chosen)
    except LookupError as error:
        raise InputError(message("reading.unknown_encoding", name=chosen), place) from error
    except UnicodeError as error:
        raise InputError(message("reading.wrong_encoding", name=chosen), place) from error
    # DOS programs end a file with Ctrl-Z, and joined files have a mark in the middle.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        # Fixed-width exports pad their texts with zeros; other control bytes mean a binary file.
        if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 1:
            raise InputError(message("reading.not_text"), place)
        text = text.replace("\x00", "")
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    return text, guessed


def _guess_code_page(data: bytes) -> str:
    """The code page in which the bytes above 127 are likeliest letters.

    Statistical detectors need more text than a survey table holds to tell the Latin code pages
    apart, so one is asked only where none of ours gives letters.

    >>> _guess_code_page("Şişli".encode("cp1254")), _guess_code_page("Şişli".encode("cp857"))
    ('cp1254', 'cp857')
    """
    high = _UTF8_LETTER.sub(b"", data).translate(None, _ASCII)[:100_000]

    def likelihood(code_page: str) -> int:
        letters = high.decode(code_page, "replace")
        return sum(letter in _EXPECTED for letter in letters) - letters.count("\ufffd")

    ours = max(_CODE_PAGES, key=likelihood)
    # Other scripts have whole words of such bytes; Turkish has them among ASCII letters.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", _UTF8_LETTER.sub(b" ", data[:100_000]))))
    sampled = len(data[:100_000].translate(None, _ASCII))
    fits = likelihood(ours) >= 0.75 * len(high) and 2 * in_runs <= sampled
    fits = fits or set(high.decode(ours, "replace")) <= set(_TURKISH)
    return ours if fits or len(high) < _FEWEST_BYTES_TO_DETECT else _other_script(data) or ours


def _other_script(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Without the numbers, which would drown the few words of a table.
    cells = re.split(rb'[,;\t\r\n"]', data[:_MOST_BYTES_TO_DETECT])[:-1] or [data]
    text = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    found = from_bytes(text or data, cp_isolation=list(_OTHER_SCRIPTS), preemptive_behaviour=False)
    likeliest = min(
        found,
        key=lambda each: (
            _oddities(str(each)),
            not _is_korean(str(each)),
            round(each.chaos, 2),
            -each.coherence,
            _OTHER_SCRIPTS.index(each.encoding),
        ),
        default=None,
    )
    return likeliest.encoding if likeliest else None


def _oddities(text: str) -> int:
    """What tells of a wrong code page even in two words.

    Greek read as Cyrillic has capitals within words and too few vowels, and so has the reverse.
    Chinese read as Japanese is all half-width kana.
    """
    text = text[:5000]
    capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    letters = re.findall("[\u0386-\u045f]", text.lower())
    vowels = sum(letter in _VOWELS for letter in letters)
    kana = len(re.findall("[\uff61-\uff9f]", text))
    return capitals + (vowels < _LEAST_VOWELS * len(letters)) + (kana > len(text) / 3)


def _is_korean(text: str) -> bool:
    """Short Chinese and Korean texts fit each other's code page, but not its commonest letters."""
    letters = [letter for letter in text[:5000] if not letter.isascii()]
    return 2 * sum(letter in _COMMON_HANGUL for letter in letters) > len(letters)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _proven_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 5 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if data.isascii() or _is_utf8(data) else None


def _decode_mixed(data: bytes, code_page: str) -> str:
    """Text in a code page, in which whatever was pasted in as UTF-8 stays UTF-8."""
    if code_page in _OTHER_SCRIPTS or not _UTF8_LETTER.search(data):
        return data.decode(code_page, "replace")
    letters = bytes(range(128, 256)).decode(code_page, "replace")
    return data.decode("utf-8", "surrogateescape").translate(dict(enumerate(letters, 0xDC80)))
