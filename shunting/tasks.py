"""The Celery task. Its subject is a study's id."""

from shunting.services.searching import work_on_study
from shunting.services.studies import SEARCH

SEARCH.handler(lambda subject: work_on_study(int(subject)))
