"""Finding the messages in Python, templates, ES modules, the shipped exercises and the admin."""

import ast
import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from django.contrib import admin
from django.utils.translation import templatize

from frontend.model_names import PACKAGES, made_up

CALLS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop"), ("text",)),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), ("text", "plural")),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ("context", "text")),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), ("context", "text", "plural")),
}
"""What each function's first arguments are."""
_STRING = r"""u?(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')"""
_CALL = re.compile(rf"\b({'|'.join(CALLS)})\(((?:\s*{_STRING}\s*,?)+)")


class Message(NamedTuple):
    text: str
    plural: str | None = None
    context: str | None = None


def in_python(source: str) -> Iterator[Message]:
    # Babel's reader of Python does not look inside f-strings on Python 3.11.
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if parts := CALLS.get(getattr(call.func, "id", None) or getattr(call.func, "attr", "")):
            given = [each.value for each in call.args[: len(parts)] if isinstance(each, ast.Constant)]
            if len(given) == len(parts):
                yield Message(**dict(zip(parts, map(str, given), strict=True)))


def in_template(source: str) -> Iterator[Message]:
    return in_script(templatize(source))


def in_script(source: str) -> Iterator[Message]:
    """Also for what Django makes of a template. Babel's reader of JavaScript misses calls in template literals."""
    for call in _CALL.finditer(source):
        parts, given = CALLS[call[1]], [ast.literal_eval(each) for each in re.findall(_STRING, call[2])]
        yield Message(**dict(zip(parts, given[: len(parts)], strict=True)))


def in_exercise(source: str) -> Iterator[Message]:
    script = tomllib.loads(source)
    texts = [script.get(key) for key in ("title", "teaches", "briefing")]
    texts += [incident.get("reason") for incident in script.get("incidents", ())]
    return (Message(text.strip()) for text in texts if text)


def in_admin() -> Iterator[Message]:
    """The names that Django has made up for what the admin shows."""
    for name in made_up:
        if name.model is None:
            shown = any(admin.site.is_registered(model) for model in name.owner.get_models())
        elif shown := admin.site.is_registered(name.model):
            page = admin.site.get_model_admin(name.model)
            listed = (*page.list_display, *page.list_filter, *page.readonly_fields)
            shown = bool(name.context) or name.owner.editable or name.owner.name in listed
        if shown:
            yield Message(name.english, name.plural, name.context)


READERS: dict[str, dict[str, Callable[[str], Iterator[Message]]]] = {
    "django": {"**/*.py": in_python, "**/*.html": in_template, "**/exercises/*.toml": in_exercise},
    "djangojs": {"static/**/*.js": in_script},
}


def messages_in(root: Path, domain: str) -> dict[Message, list[str]]:
    """Each message of a gettext domain, with the files that it stands in."""
    found: dict[Message, list[str]] = {}
    files = {
        path.relative_to(root).as_posix(): read
        for package in PACKAGES
        for pattern, read in READERS[domain].items()
        for path in (root / package).glob(pattern)
    }
    for name in sorted(files):
        source = (root / name).read_text(encoding="utf-8")
        if name.endswith(".py") and "gettext" not in source:
            continue
        for message in dict.fromkeys(files[name](source)):
            found.setdefault(message, []).append(name)
    for message in in_admin() if domain == "django" else ():
        found.setdefault(message, ["frontend/model_names.py"])
    return found
