from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Job(models.Model):
    """Work that is due. The row is the truth; a message on the queue only says "look"."""

    task = models.CharField(_("task"), max_length=60)
    subject = models.CharField(_("subject"), max_length=60)
    queue = models.CharField(_("queue"), max_length=20)
    every = models.FloatField(_("repeats every (s)"), null=True)
    due = models.DateTimeField(_("due"), default=timezone.now, db_index=True)
    announced = models.DateTimeField(_("queued"), null=True)
    claimed = models.DateTimeField(_("last started"), null=True)
    leased_until = models.DateTimeField(_("running until at most"), null=True)
    finished = models.DateTimeField(_("last finished"), null=True)
    error = models.TextField(_("last error"), blank=True)
    language = models.CharField(max_length=20, blank=True, db_default="", default="", editable=False)
    """For a job that runs once: that of whoever started it, who will read what it has to say."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["task", "subject"], name="job_once")]

    def __str__(self) -> str:
        return f"{self.task} {self.subject}"


class Receipt(models.Model):
    """A form has been carried out. If its answer is lost and it is sent again, this is the answer."""

    key = models.CharField(max_length=64, unique=True)
    at = models.DateTimeField(auto_now_add=True, db_index=True)
    answer = models.JSONField(null=True)

    def __str__(self) -> str:
        return self.key


class Process(models.Model):
    """A server, worker or scheduler. It refreshes its row every second, and removes it when it is stopped."""

    name = models.CharField(_("name"), max_length=32, unique=True)
    roles = models.JSONField(_("roles"), default=list)
    """Of `server`, `worker` and `scheduler`."""
    queues = models.JSONField(_("queues"), default=list)
    host = models.CharField(_("host"), max_length=255)
    pid = models.PositiveIntegerField(_("process id"))
    started = models.DateTimeField(_("started"))
    seen = models.DateTimeField(_("last seen"))
    figures = models.JSONField(_("figures"), default=dict)
    """`sockets` that are open, and `jobs`: for each task its `runs`, `failures`, `seconds` and `last_seconds`."""

    class Meta:
        verbose_name = _("process")
        verbose_name_plural = _("processes")

    def __str__(self) -> str:
        return f"{self.host} {self.pid}"
