"""Quoting a word of a command for each system's shell."""

import re
import shlex
import sys

SHELLS = {"posix": "macOS and Linux", "powershell": "PowerShell", "cmd": "Command Prompt"}


def _for_powershell(word: str) -> str:
    if re.fullmatch(r"[\w-]+(=\w+)?|\w[\w.]*", word, re.ASCII):
        return word
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def _for_cmd(word: str) -> str:
    """Quoted as programs take it apart; where cmd looks inside quotes, escaped for cmd too."""
    if re.fullmatch(r"[\w=.,:/-]+", word):
        return word
    quoted = '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + '\\"' * len(m[2]), word) + '"'
    return re.sub(r'([()%!^"<>&|])', r"^\1", quoted) if re.search('[%!"]', word) else quoted


QUOTING = {"posix": shlex.quote, "powershell": _for_powershell, "cmd": _for_cmd}


def usual_shell() -> str:
    return "powershell" if sys.platform == "win32" else "posix"


def quoted_here(word: str) -> str:
    """For a hint. Double quotes suit both of Windows' shells, unless they expand the word."""
    if usual_shell() == "posix":
        return shlex.quote(word)
    quoted = _for_powershell(word)
    return quoted if quoted == word or re.search(r'[$`%!"“”„]|\\$', word) else f'"{word}"'
