"""Guessing the encoding of text."""

import codecs
import re
from contextlib import suppress

import charset_normalizer

from cusp_core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 1 << 20
# A code page is likely if it gives the letters of one language. Ties go to the earlier.
_ALPHABETS = (
    *(
        ("cp1252", letters)
        for letters in ("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúüªº", "áàâãçéêíóôõúªº")
    ),
    *(("cp1252", letters) for letters in ("åäöæøé", "àèéìòù")),
    ("cp1254", "çğıöşüâîû"),
    ("cp1252", "áðéíóúýþæö"),
    *(
        ("cp1250", letters)
        for letters in ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
    ),
    *(("cp1257", letters) for letters in ("ąčęėįšųūž", "āčēģīķļņšūž")),
)
# The two-byte codes of each script's everyday characters and punctuation.
_EVERYDAY = {
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6].",
    "cp932": rb"[\x81-\x83\x88-\x98].",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_FEWEST_FOR_KOREAN = 5  # fewer Chinese characters could all lie in Hangul's range by chance
_EVERYDAY_SHARE = 0.8  # of the non-ASCII characters, which an East Asian code page must exceed


def _refuse_damaged_utf8(content: bytes, first_fault: int) -> None:
    """Read as a code page, such a file would have every accent and minus sign garbled."""
    text = content[: first_fault + _SAMPLE_BYTES].decode("utf-8", "replace")
    faults = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * faults:
        line = content.count(b"\n", 0, first_fault) + 1
        raise InputError(
            f"The file is UTF-8 text with a damaged character in line {line:,}: retype it, or "
            "name another encoding.",
            {"encoding": None},
        )


def _latin_code_page(sample: bytes) -> str:
    def strangers(entry: tuple[str, str]) -> int:
        text = sample.decode(entry[0], "replace").replace("İ", "ı").lower()
        # Between letters, a symbol is a letter misread.
        suspects = re.findall(r"[^\W\x00-\x7f]|\ufffd|(?<=\w)[^\w\x00-\x7f’–—´](?=\w)", text)
        return sum(letter not in entry[1] for letter in suspects)

    best = min(_ALPHABETS, key=strangers)
    # Several Western languages together fit no one alphabet.
    western = "cp1252", "".join(letters for _, letters in _ALPHABETS[:6])
    return "cp1252" if strangers(best) > strangers(western) else best[0]


def _east_asian_code_page(sample: bytes) -> str | None:
    shares = {}
    for encoding, everyday in _EVERYDAY.items():
        with suppress(UnicodeError):
            wide = [letter for letter in sample.decode(encoding) if not letter.isascii()]
            if wide and (encoding != "cp949" or len(set(wide)) >= _FEWEST_FOR_KOREAN):
                common = (re.fullmatch(everyday, c.encode(encoding), re.DOTALL) for c in wide)
                shares[encoding] = sum(map(bool, common)) / len(wide)
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] > _EVERYDAY_SHARE else None


def _legacy_code_page(content: bytes) -> str:
    # Digits say nothing about a code page, so only the other words are looked at.
    words = re.findall(rb"[^\s,;\d]+", content[:_SAMPLE_BYTES].rpartition(b"\n")[0] or content)
    sample = b" ".join(list(dict.fromkeys(word for word in words if not word.isascii()))[:2000])
    # Latin text has a few accents among plain letters; other scripts have runs of high bytes.
    high = sum(byte > 127 for byte in sample)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    latin = 2 * in_runs <= high <= max(len(sample) / 2, 4) and high > 0
    if not latin and (east_asian := _east_asian_code_page(sample)):
        return east_asian
    guess = _latin_code_page(sample) if latin or not sample else None
    if guess is None:
        best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
        guess = best.encoding if best else _latin_code_page(sample)
    try:
        content.decode(guess)
    except UnicodeError:
        return _east_asian_code_page(sample) or "latin-1"
    return guess


def guess_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        _refuse_damaged_utf8(content, error.start)
        return _legacy_code_page(content)
    return "utf-8"


def wrong_encoding(kind: str, stated: str | None) -> InputError:
    if stated:
        text = (
            f"This {kind} is not {stated} text: name another encoding, or leave it to be guessed."
        )
    else:
        text = f"This {kind} has text in another encoding than it seems to: name that encoding."
    return InputError(text, {"encoding": None})


def evident_encoding(content: bytes) -> str | None:
    """The Unicode encoding that the bytes prove, if any. They never prove a code page."""
    with suppress(InputError):
        guess = guess_encoding(content)
        return guess if guess.startswith("utf") else None
    return None
