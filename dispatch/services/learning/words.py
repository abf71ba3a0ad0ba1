"""Which forecast is in use, and why, in words."""

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from dispatch.domain.forecast.learning.training import Trial


def verdict(trial: Trial | None, days: int) -> str:
    if trial is None:
        return _("The plain graph is in use, with no range: there are too few running records to learn from.")
    source = ngettext("Learned from {count} day.", "Learned from {count} days.", days).format(count=days)
    if trial.learned is None:
        why = _("The plain graph is in use, with a learned range. Corrections need more days, to be tried on.")
        return f"{source} {why}"
    if trial.won:
        choice = _("The learned model is in use.")
    else:
        choice = _("The plain graph is in use, with a learned range, since the model did not clearly beat it.")
    figures = ngettext(
        "On the latest day, the model's mean error was {learned:.1f} s, and the plain graph's {plain:.1f} s.",
        "On the latest {days} days, the model's mean error was {learned:.1f} s, and the plain graph's {plain:.1f} s.",
        trial.days,
    )
    return f"{source} {choice} {figures.format(days=trial.days, learned=trial.learned, plain=trial.plain)}"
