"""Writing the audit log."""

from typing import Any

from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver

from comtrac.accounts.models import AuditEntry, User


def audit(user: User | None, action: str, railway: str = "", detail: str = "") -> None:
    """No user means the command line, or the product itself."""
    AuditEntry.objects.create(username=user.username if user else "", railway=railway, action=action, detail=detail)


@receiver(user_logged_in)
def _audit_sign_in(user: User, **_: Any) -> None:
    audit(user, "sign in")
