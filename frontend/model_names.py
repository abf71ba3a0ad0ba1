"""Translating the names that Django makes up for apps, models and fields that state none.

Stating each would say the same thing twice, and would need a migration for every change of wording.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.utils import translation
from django.utils.functional import Promise

PACKAGES = ("comtrac", "dispatch", "frontend", "maintenance", "radio", "shunting")


class Name(NamedTuple):
    owner: Any
    """An app's configuration, a model's options or a field."""
    model: Any
    context: str | None
    english: str
    plural: str | None = None


made_up: list[Name] = []
"""For `make messages`, since these stand nowhere in the source."""


def translate_made_up_names() -> None:
    if made_up:
        return
    with translation.override(None):
        made_up.extend(_names())
    for owner, _model, context, english, plural in made_up:
        if context and plural:
            owner.verbose_name = translation.npgettext_lazy(context, english, plural, 1)
            owner.verbose_name_plural = translation.npgettext_lazy(context, english, plural, 2)
        elif context:
            owner.verbose_name = translation.pgettext_lazy(context, english)
        else:
            owner.verbose_name = translation.gettext_lazy(english)


def _names() -> Iterator[Name]:
    for app in apps.get_app_configs():
        if app.name.partition(".")[0] not in PACKAGES:
            continue
        if not isinstance(app.verbose_name, Promise):
            yield Name(app, None, "app", app.verbose_name)
        for model in app.get_models():
            options = model._meta
            # The plural that Django makes up is the translated name and an "s".
            if not {"verbose_name", "verbose_name_plural"} <= options.original_attrs.keys():
                yield Name(options, model, "model", str(options.verbose_name), str(options.verbose_name_plural))
            for field in (*options.fields, *options.many_to_many):
                if not isinstance(field.verbose_name, Promise) and not field.auto_created:
                    yield Name(field, model, None, field.verbose_name)
