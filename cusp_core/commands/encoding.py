"""Output in an encoding that lacks some characters, as redirected output on Windows does."""

import codecs
import sys
import unicodedata

_HANDLER = "cusp_in_plain_letters"
_SIGNS = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "×": "x"}
_SIGNS |= {"±": "+/-", "“": '"', "”": '"', "‘": "'", "’": "'", "‖": "||", "√": "sqrt", "′": "'"}


def _plain(character: str) -> str:
    """What has no plain form is written as its escape, so that two names never become one."""
    if character in _SIGNS:
        return _SIGNS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", "SMALL", "LETTER", letter]:
            return letter.lower().replace("lamda", "lambda")
        case ["GREEK", "CAPITAL", "LETTER", letter]:
            return letter.title().replace("Lamda", "Lambda")
    alike = unicodedata.normalize("NFKC", character)  # such as h for ₕ
    if alike != character:
        return "".join(map(_plain, alike))
    return character.encode("ascii", "backslashreplace").decode()


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def spell_out_what_cannot_be_encoded() -> None:
    codecs.register_error(_HANDLER, _replace)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)
