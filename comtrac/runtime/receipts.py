"""Doing a thing once, however often it is asked for."""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from comtrac.runtime.models import Receipt

KEPT = timedelta(days=2)


def only_once(wish: object, act: Callable[[], str | None]) -> str | None:
    """`wish` is equal for a repeat, and JSON can write it. If `act` raises, it may be tried again."""
    key = hashlib.sha256(json.dumps(wish).encode()).hexdigest()
    with transaction.atomic():
        # A repeat that comes while the first is still at work waits here, on the key's index.
        receipt, new = Receipt.objects.get_or_create(key=key)
        if new:
            receipt.answer = act()
            receipt.save()
            Receipt.objects.filter(at__lt=timezone.now() - KEPT).delete()
    answer: str | None = receipt.answer
    return answer
