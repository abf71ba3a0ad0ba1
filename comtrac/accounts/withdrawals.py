"""Telling every server that somebody may have lost a right, so that it checks their sockets at once."""

from typing import Any

from django.contrib.sessions.models import Session
from django.db.models.signals import post_delete, post_save, pre_save
from django.dispatch import receiver
from django.utils import timezone

from comtrac.accounts.credentials import digest
from comtrac.accounts.models import Grant, Token, User
from comtrac.accounts.roles import Role
from comtrac.runtime import live

TOPIC = "access"


def user_mark(pk: int) -> str:
    return f"user {pk}"


def secret_mark(secret: str) -> str:
    """For a token or a session's key."""
    return digest(secret)


def _announce(mark: str) -> None:
    live.publish(TOPIC, {"check": mark})


@receiver([post_save, post_delete], sender=User)
def _user_changed(instance: User, created: bool = False, update_fields: Any = None, **_: Any) -> None:
    if not created and update_fields != {"last_login"}:
        _announce(user_mark(instance.pk))


@receiver([post_save, post_delete], sender=Token)
def _token_changed(instance: Token, created: bool = False, **_: Any) -> None:
    if not created:
        _announce(instance.digest)


@receiver(post_delete, sender=Session)
def _session_ended(instance: Session, **_: Any) -> None:
    if instance.expire_date > timezone.now():
        _announce(secret_mark(instance.session_key))


@receiver(pre_save, sender=Grant)
def _note_what_grant_was(instance: Grant, raw: bool = False, **_: Any) -> None:
    vars(instance)["was"] = None if raw or instance.pk is None else Grant.objects.filter(pk=instance.pk).first()


@receiver(post_save, sender=Grant)
def _grant_changed(instance: Grant, **_: Any) -> None:
    if was := vars(instance).pop("was", None):
        _grant_withdrawn(was)


@receiver(post_delete, sender=Grant)
def _grant_withdrawn(instance: Grant, **_: Any) -> None:
    # The role made its user a superuser, who would otherwise keep every right without it.
    remaining = Grant.objects.filter(user_id=instance.user_id, role=Role.ADMIN, railway="")
    if instance.role == Role.ADMIN and not instance.railway and not remaining.exists():
        User.objects.filter(pk=instance.user_id).update(is_superuser=False, is_staff=False)
    _announce(user_mark(instance.user_id))
