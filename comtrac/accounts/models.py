from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.roles import Role


class User(AbstractUser):
    """Our own from the start, since Django cannot swap the user model later."""


class Grant(models.Model):
    """A role that a user has, on one railway or on all."""

    user = models.ForeignKey(User, models.CASCADE, related_name="grants")
    role = models.CharField(_("role"), max_length=20, choices=Role)
    railway = models.SlugField(_("railway"), blank=True, help_text=_("The railway's slug. Leave empty for all."))

    class Meta:
        verbose_name = _("role")
        constraints = [models.UniqueConstraint(fields=["user", "role", "railway"], name="grant_once")]

    def __str__(self) -> str:
        return f"{self.user}: {self.role}, {self.railway or gettext('all railways')}"


class Token(models.Model):
    """An API token. It carries one grant and no more, and dies with it. Only its hash is kept."""

    grant = models.ForeignKey(Grant, models.CASCADE, related_name="tokens", verbose_name=_("role"))
    digest = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField(_("begins with"), max_length=16, editable=False)
    created = models.DateTimeField(_("created"), auto_now_add=True)
    revoked = models.BooleanField(_("revoked"), default=False)

    def __str__(self) -> str:
        return f"{self.hint}…"


class AuditEntry(models.Model):
    """Who did what. Names are copied in, so that an entry outlives its user and its railway."""

    at = models.DateTimeField(_("at"), auto_now_add=True, db_index=True)
    username = models.CharField(_("user"), max_length=150, blank=True)
    railway = models.SlugField(_("railway"), blank=True)
    action = models.CharField(_("action"), max_length=40)
    detail = models.TextField(_("detail"), blank=True)

    class Meta:
        verbose_name_plural = _("audit log")

    def __str__(self) -> str:
        return f"{self.action} {self.detail}"
