from typing import Any, NoReturn

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.roles import Role

LIMITS = {
    "stations": (Role.STATION, Role.OPERATOR),
    "depots": (Role.STATION,),
    "trains": (Role.DRIVER,),
    "crew_members": (Role.DRIVER,),
}
"""The fields that narrow a grant, and the roles for which each has a meaning."""
LONGEST_LIMITS = 600
"""Characters. PostgreSQL's index takes no longer a row."""


class User(AbstractUser):
    """Our own from the start, since Django cannot swap the user model later."""


def _limit(name: Any, help_text: Any) -> "models.TextField[str, str]":
    return models.TextField(name, blank=True, default="", db_default="", help_text=help_text)


class Grant(models.Model):
    """A role that a user has, on one railway or on all. With any limit, it holds only for what the limits name."""

    user = models.ForeignKey(User, models.CASCADE, related_name="grants")
    role = models.CharField(_("role"), max_length=20, choices=Role)
    railway = models.SlugField(_("railway"), blank=True, help_text=_("The railway's slug. Leave empty for all."))
    stations = _limit(_("only at stations"), _("For station staff and operators. One name on each line."))
    depots = _limit(_("only at depots"), _("For depot staff. One station's name on each line."))
    trains = _limit(_("only on trains"), _("For train crew. One name on each line."))
    crew_members = _limit(_("only on the duties of"), _("For train crew. Their name in the roster."))

    class Meta:
        verbose_name = _("role")
        constraints = [models.UniqueConstraint(fields=["user", "role", "railway", *LIMITS], name="grant_once")]

    def __str__(self) -> str:
        whole = f"{self.user}: {self.role}, {self.railway or gettext('all railways')}"
        return f"{whole} ({self.limits_in_words})" if self.is_limited else whole

    def clean(self) -> None:
        for name, roles in LIMITS.items():
            setattr(self, name, "\n".join(self.named(name)))
            if self.named(name) and self.role not in roles:
                words = gettext("This limit is only for the role {roles}.").format(roles=" / ".join(roles))
                raise ValidationError({name: words})
        if self.is_limited and not self.railway:
            raise ValidationError({"railway": gettext("A limited role is for one railway. Name it.")})
        if sum(len(getattr(self, name)) for name in LIMITS) > LONGEST_LIMITS:
            words = gettext("The limits may have {most} characters. Give the role a second time for the rest.")
            raise ValidationError(words.format(most=LONGEST_LIMITS))

    def named(self, limit: str) -> list[str]:
        return sorted({line.strip() for line in getattr(self, limit).split("\n")} - {""})

    @property
    def is_limited(self) -> bool:
        return any(getattr(self, name) for name in LIMITS)

    @property
    def limits_in_words(self) -> str:
        labels = {name: self._meta.get_field(name).verbose_name for name in LIMITS}  # type: ignore[union-attr]
        return "; ".join(f"{labels[name]} {', '.join(self.named(name))}" for name in LIMITS if self.named(name))


class Token(models.Model):
    """An API token. It carries one grant and no more, and dies with it. Only its hash is kept."""

    grant = models.ForeignKey(Grant, models.CASCADE, related_name="tokens", verbose_name=_("role"))
    digest = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField(_("begins with"), max_length=16, editable=False)
    created = models.DateTimeField(_("created"), auto_now_add=True)
    revoked = models.BooleanField(_("revoked"), default=False)

    def __str__(self) -> str:
        return f"{self.hint}…"


class Attempt(models.Model):
    """A wrong password, link or code of the last few minutes."""

    at = models.DateTimeField(_("at"), auto_now_add=True, db_index=True)
    subject = models.CharField(max_length=64, db_index=True, editable=False)
    """A hash of what was guessed at."""
    username = models.CharField(_("user"), max_length=150, blank=True)
    address = models.CharField(_("address"), max_length=50)
    browser = models.CharField(max_length=16, blank=True, editable=False)
    """Set if that user has signed in with this browser before."""

    class Meta:
        verbose_name = _("wrong attempt")
        verbose_name_plural = _("wrong attempts")
        indexes = [models.Index(fields=["address", "at"], name="attempt_by_address")]

    def __str__(self) -> str:
        return f"{self.username} {self.address}".strip()


class LogIsFinal(Exception):
    """Something tried to change or delete an entry of the audit log."""


class _AppendOnly(models.QuerySet["AuditEntry"]):
    def update(self, **_: Any) -> NoReturn:
        raise LogIsFinal


class AuditEntry(models.Model):
    """Who did what. Names are copied in, so that an entry outlives its user and its railway."""

    at = models.DateTimeField(_("at"), auto_now_add=True, db_index=True)
    username = models.CharField(_("user"), max_length=150, blank=True)
    railway = models.SlugField(_("railway"), blank=True)
    action = models.CharField(_("action"), max_length=40)
    detail = models.TextField(_("detail"), blank=True)

    objects = _AppendOnly.as_manager()

    class Meta:
        verbose_name_plural = _("audit log")

    def __str__(self) -> str:
        return f"{self.action} {self.detail}"
