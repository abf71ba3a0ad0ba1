from django.utils.translation import gettext_lazy as _

from comtrac.accounts.models import AuditEntry


class Backup(AuditEntry):
    """The audit log's downloads and restores. It gives backups their page in the administration."""

    class Meta:
        proxy = True
        default_permissions = ()
        verbose_name = _("backup")
        verbose_name_plural = _("backups")
