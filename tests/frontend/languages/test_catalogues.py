import gettext
from io import BytesIO

import pytest

from frontend.catalogues.__main__ import catalogues
from frontend.catalogues.files import Catalogue
from frontend.catalogues.sources import Message, in_python, in_script, in_template


@pytest.fixture(scope="module")
def merged():
    return list(catalogues())


def test_every_message_is_translated_with_the_same_placeholders(merged):
    assert {each.po.parts[-3] for each in merged if len(each.entries) > 3000} >= {"ja", "zh_Hans"}
    assert [f"{each.po.parts[-3]}: {fault}" for each in merged for fault in each.faults()] == []


def test_the_compiled_files_are_those_of_todays_source(merged):
    assert [each.mo for each in merged if each.mo.read_bytes() != each.compiled()] == [], "run `make messages`"


@pytest.mark.parametrize(
    ("read", "source"),
    [
        (in_python, """f"{_('One')}"; ngettext("a" "b", "abs", n); pgettext_lazy("train", "It's"); _(name)"""),
        (in_script, """`${a ? `${b}` : gettext("One")}`; ngettext(\n "ab",\n "abs", n); pgettext("train", "It's")"""),
        (
            in_template,
            """{% load i18n %}gettext("text") {{ day|date:_("One") }}
            {% blocktranslate count n=2 %}ab{% plural %}abs{% endblocktranslate %}
          {% translate "It's" context "train" %}""",
        ),
    ],
)
def test_messages_are_found_however_they_are_written(read, source):
    assert list(read(source)) == [Message("One"), Message("ab", "abs"), Message("It's", None, "train")]


def test_merging_keeps_what_fits_guesses_nothing_and_names_what_is_wrong(tmp_path):
    po = tmp_path / "ja/LC_MESSAGES/django.po"
    po.parent.mkdir(parents=True)
    entries = [
        'msgid "Hold"\nmsgstr "抑止"',
        'msgid "Gone"\nmsgstr "消"',
        '#, fuzzy\nmsgid "Guess"\nmsgstr "推"',
        'msgid "{train} waits"\nmsgstr "{列車}待ち"',
        'msgid "%(n)s min"\nmsgstr "分"',
    ]
    po.write_text("\n\n".join(entries), encoding="utf-8")
    wanted = [*map(Message, ["Hold", "Holds", "Guess", "{train} waits", "%(n)s min"]), Message("Hold", None, "ship")]
    catalogue = Catalogue.merged(tmp_path, "ja", "django", {message: ["a.py"] for message in wanted})
    catalogue.save()
    assert list(catalogue.faults()) == [
        "'Holds' is not translated (a.py)",
        "'Guess' is not translated (a.py)",
        "'{train} waits' must keep its placeholders: {train}",
        "'%(n)s min' must keep its placeholders: %(n)s",
        "'Hold' in the context 'ship' is not translated (a.py)",
    ]
    saved = po.read_text(encoding="utf-8")
    assert ("Gone" in saved, "fuzzy" in saved, "#: a.py\n" in saved) == (False, False, True)
    compiled = gettext.GNUTranslations(BytesIO(catalogue.mo.read_bytes()))
    assert [compiled.gettext(each) for each in ("Hold", "Holds", "Guess")] == ["抑止", "Holds", "Guess"]
