import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import IO

from django.conf import settings
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase, HttpResponseNotAllowed, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from comtrac.admin_tools import LogAdmin
from comtrac.backup.archive import BLOCK
from comtrac.backup.errors import BackupError
from comtrac.backup.models import Backup
from comtrac.backup.restoring import RESTORE
from comtrac.backup.saving import suggested_name, write_backup

DOWNLOAD = "download backup"


@admin.register(Backup)
class BackupAdmin(LogAdmin[Backup]):
    list_display = ["at", "username", "action", "detail"]
    list_display_links = None

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Backup | None = None) -> bool:
        return isinstance(request.user, User) and request.user.is_superuser

    def get_queryset(self, request: HttpRequest) -> QuerySet[Backup]:
        return super().get_queryset(request).filter(action__in=[DOWNLOAD, RESTORE])

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.download)
        return [path("download/", view, name="backup_backup_download"), *super().get_urls()]

    def download(self, request: HttpRequest) -> HttpResponseBase:
        """It goes by way of a nameless file, so that a slow reader does not keep a snapshot open."""
        if not (isinstance(request.user, User) and self.has_view_permission(request)):
            raise PermissionDenied
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        name = suggested_name()
        with ExitStack() as stack:
            try:
                file = stack.enter_context(TemporaryFile(dir=settings.DATA_DIR))
                write_backup(file)
            except (BackupError, OSError) as error:
                self.message_user(request, _("No backup was made: {cause}").format(cause=error), messages.ERROR)
                return redirect("admin:backup_backup_changelist")
            audit(request.user, DOWNLOAD, detail=name)
            stack.pop_all()
        headers = {"Content-Length": file.tell(), "Content-Disposition": content_disposition_header(True, name)}
        return StreamingHttpResponse(_blocks(file), content_type="application/octet-stream", headers=headers)


async def _blocks(file: IO[bytes]) -> AsyncIterator[bytes]:
    """Django would read a synchronous iterator to its end before it sent anything."""
    with file:
        file.seek(0)
        while block := await asyncio.to_thread(file.read, BLOCK):
            yield block
