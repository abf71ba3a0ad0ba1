"""What `comtrac check --deploy` adds to Django's own checks."""

from typing import Any

from django.conf import settings
from django.core import checks


@checks.register(checks.Tags.security, deploy=True)
def explain_plain_http(**_: Any) -> list[checks.CheckMessage]:
    """Django's warnings are true of plain HTTP, but they name settings that nobody here edits."""
    if settings.BEHIND_PROXY:
        return []
    text = (
        "COMTRAC_BEHIND_PROXY is not set, so this checks a server that speaks plain HTTP. That is safe on 127.0.0.1, "
        "where the warnings about HSTS, the SSL redirect and secure cookies do not matter."
    )
    hint = "To serve other machines, put a TLS proxy in front and set COMTRAC_BEHIND_PROXY=1, which mends them all."
    return [checks.Info(text, hint=hint, id="comtrac.I001")]
