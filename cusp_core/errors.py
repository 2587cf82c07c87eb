"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

from cusp_core.wording.option_words import Audience, Remedy, with_remedy


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    def __init__(self, text: str = "", remedy: Remedy | None = None) -> None:
        super().__init__(with_remedy(text, remedy or {}, "python"))
        self.text, self.remedy = text, remedy or {}

    def __reduce__(self) -> tuple[type, tuple[str, Remedy]]:
        return InputError, (self.text, self.remedy)

    def sentence(self, audience: Audience) -> str:
        return with_remedy(self.text, self.remedy, audience)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    options = list(known)
    close = get_close_matches(str(name), options, n=1)
    listed = ", ".join(options[:30]) + (", …" if len(options) > 30 else "")
    hint = f"Did you mean “{close[0]}”? " if close else ""
    return InputError(f"There is no {kind} “{name}”. {hint}Choose from: {listed}.")


def unforeseen(kind: str, error: Exception, remedy: str) -> InputError:
    """For a failure that need not be the file's fault."""
    what = " ".join(f"{type(error).__name__}: {error}".split())[:160]
    return InputError(
        f"This {kind} could not be opened, for a reason that may lie in the installed software "
        f"({what}): {remedy}."
    )


def cannot_open(path: object, error: OSError) -> InputError:
    return InputError(f"Cannot open {path} ({error.strerror}): check the path.")
