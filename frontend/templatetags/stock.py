"""Template filters for rolling stock."""

from django import template

from dispatch.domain.railway.plan import Run
from dispatch.models import Railway
from dispatch.services.stock.watching import set_of_train
from frontend.stock import words
from frontend.stock.actions import cure_key

register = template.Library()


@register.filter
def set_on(run: Run, railway: Railway) -> str | None:
    return set_of_train(railway, run)


for each in (words.task_in_words, words.check_in_words, words.gap_in_words, words.cure_in_words, cure_key):
    register.filter(each)
