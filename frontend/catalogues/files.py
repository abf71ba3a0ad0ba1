"""The .po and .mo files of one language and domain."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from babel.messages import catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from frontend.catalogues.sources import Message

HEADER = "# COMTRAC's screens. These translations are model-written, and have not been checked by railway staff."
PLACEHOLDER = re.compile(r"\{[\w.\[\]]*(?:![rs])?(?::[^{}]*)?\}|%\(\w+\)[-\d.]*[a-z]|%%|%[sd]\b|</?[a-z][^<>]*>")
"""Of `str.format`, of `%` and `interpolate`, and HTML tags."""


class _Catalog(catalog.Catalog):
    @property
    def mime_headers(self) -> list[tuple[str, str]]:
        """No dates, so that the same messages give the same bytes, and no blanks for a translator's name."""
        return [
            ("Project-Id-Version", "COMTRAC"),
            ("Language", str(self.locale_identifier)),
            ("Plural-Forms", self.plural_forms),
            ("MIME-Version", "1.0"),
            ("Content-Type", "text/plain; charset=utf-8"),
            ("Content-Transfer-Encoding", "8bit"),
        ]

    @mime_headers.setter
    def mime_headers(self, headers: object) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Catalogue:
    po: Path
    entries: catalog.Catalog

    @classmethod
    def merged(cls, folder: Path, locale: str, domain: str, messages: Mapping[Message, list[str]]) -> "Catalogue":
        """Just these messages, each with the translation that the .po file has for exactly it. Nothing is guessed."""
        po = folder / locale / "LC_MESSAGES" / f"{domain}.po"
        known = read_po(BytesIO(po.read_bytes() if po.exists() else b""), locale, abort_invalid=True)
        entries = _Catalog(locale, header_comment=HEADER, fuzzy=False)
        for (text, plural, context), files in messages.items():
            old = known.get(text, context)
            forms = _forms(old.string) if old and not old.fuzzy else ()
            forms += ("",) * (entries.num_plurals - len(forms))
            entries.add(
                (text, plural) if plural else text,
                forms if plural else forms[0],
                locations=[(name, 0) for name in files],
                user_comments=old.user_comments if old else (),
                context=context,
            ).flags.clear()
        return cls(po, entries)

    @property
    def mo(self) -> Path:
        return self.po.with_suffix(".mo")

    def compiled(self) -> bytes:
        write_mo(content := BytesIO(), self.entries)
        return content.getvalue()

    def save(self) -> None:
        write_po(content := BytesIO(), self.entries, width=120, include_lineno=False, ignore_obsolete=True)
        self.po.parent.mkdir(parents=True, exist_ok=True)
        self.po.write_bytes(content.getvalue().rstrip() + b"\n")
        self.mo.write_bytes(self.compiled())

    def faults(self) -> Iterator[str]:
        """A line for each message that has no translation, or one with other placeholders."""
        for entry in self.entries:
            if not entry.id:
                continue
            english, forms = _forms(entry.id), _forms(entry.string)
            name = repr(english[0]) + (f" in the context {entry.context!r}" if entry.context else "")
            if not all(forms):
                yield f"{name} is not translated ({entry.locations[0][0]})"
            elif any(_placeholders(form) not in map(_placeholders, english) for form in forms) or (
                _placeholders(forms[-1]) != _placeholders(english[-1])
            ):
                yield f"{name} must keep its placeholders: {' '.join(sorted(_placeholders(english[-1]))) or 'none'}"


def _forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return (text,) if isinstance(text, str) else tuple(text or ())


def _placeholders(text: str) -> set[str]:
    return set(PLACEHOLDER.findall(text))
