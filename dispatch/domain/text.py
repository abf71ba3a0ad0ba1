"""Translation for code that may not import Django."""

from collections.abc import Callable

_translate: Callable[[str], str] = str


def gettext(message: str) -> str:
    return _translate(message)


def gettext_noop(message: str) -> str:
    """Marks a text that is translated when it is used."""
    return message


def sentence(words: object) -> str:
    """A cause, with a capital and the language's own full stop."""
    text = str(words)
    return gettext("{sentence}.").format(sentence=text[:1].upper() + text[1:])


def translate_with(function: Callable[[str], str]) -> None:
    """Let the application supply its own gettext."""
    global _translate
    _translate = function
