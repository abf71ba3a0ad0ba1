"""A file on its way in."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dispatch.models.railway import Railway


class Upload(models.Model):
    """It touches no railway until its user has seen what was read, and stores it."""

    class State(models.TextChoices):
        READING = "reading", _("being read")
        READY = "ready", _("read")
        FAILED = "failed", _("refused")

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    railway = models.ForeignKey(Railway, models.CASCADE, null=True, related_name="uploads")
    """None, for a new railway."""
    name = models.CharField(_("file"), max_length=255)
    content = models.BinaryField()
    choice = models.JSONField(default=dict, editable=False)
    revision = models.PositiveIntegerField(default=0, editable=False)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.READING)
    error = models.TextField(_("error"), blank=True)
    offer = models.JSONField(default=dict, editable=False)
    notes = models.JSONField(default=list, editable=False)
    left_out = models.JSONField(default=list, editable=False)
    document = models.JSONField(null=True, editable=False)
    created = models.DateTimeField(_("created"), auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])
