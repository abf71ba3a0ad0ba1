"""Translation for code that may not import Django."""

from collections.abc import Callable

_translate: Callable[[str], str] = str


def gettext(message: str) -> str:
    return _translate(message)


def translate_with(function: Callable[[str], str]) -> None:
    """Let the application supply its own gettext."""
    global _translate
    _translate = function
