"""Writing the audit log, and keeping it as it was written."""

from typing import Any

from django.contrib.admin.models import LogEntry
from django.contrib.auth.signals import user_logged_in
from django.db.models import Model
from django.db.models.signals import pre_delete, pre_save
from django.dispatch import receiver

from comtrac.accounts.models import AuditEntry, LogIsFinal, User


def audit(user: User | None, action: str, railway: str = "", detail: str = "") -> None:
    """No user means the command line, or the product itself."""
    AuditEntry.objects.create(username=user.username if user else "", railway=railway, action=action, detail=detail)


@receiver(user_logged_in)
def _audit_sign_in(user: User, **_: Any) -> None:
    audit(user, "sign in")


@receiver(pre_delete, sender=AuditEntry)
@receiver(pre_delete, sender=LogEntry)
def _refuse_deletion(**_: Any) -> None:
    """Django also asks this for a whole query's rows, and for those that would go with their user."""
    raise LogIsFinal


@receiver(pre_save, sender=AuditEntry)
@receiver(pre_save, sender=LogEntry)
def _refuse_change(instance: Model, **_: Any) -> None:
    if instance.pk is not None and type(instance)._default_manager.filter(pk=instance.pk).exists():
        raise LogIsFinal
