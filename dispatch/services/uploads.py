"""Importing from the browser: a file is read by a job, looked over, and only then stored."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.sources import Source, read_content
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.railway.draft import LeftOut
from dispatch.models import Railway, Upload
from dispatch.services.jobs import READ_UPLOAD

KEPT = timedelta(days=1)


def abandoned_uploads() -> QuerySet[Upload]:
    return Upload.objects.filter(created__lt=timezone.now() - KEPT).only("pk")


@transaction.atomic
def receive_files(user: User, railway: Railway | None, files: Mapping[str, bytes]) -> Upload:
    """Several files are the tables of one folder."""
    abandoned_uploads().delete()
    name, content = next(iter(files.items()))
    if len(files) > 1:
        name, content = _("Timetable") + ".zip", archive_of(files)
    upload = Upload.objects.create(user=user, railway=railway, name=name[-255:], content=content)
    READ_UPLOAD.start(upload.pk)
    return upload


@transaction.atomic
def choose_again(upload: Upload, day: date | None, diagram: str | None, routes: list[str]) -> None:
    choice = {"day": day and day.isoformat(), "diagram": diagram or None, "routes": routes}
    Upload.objects.filter(pk=upload.pk).update(choice=choice, revision=F("revision") + 1, state=Upload.State.READING)
    READ_UPLOAD.start(upload.pk)


def read_upload(pk: int) -> None:
    upload = Upload.objects.filter(pk=pk, state=Upload.State.READING).first()
    if upload is None:
        return
    wanted, offer = upload.choice, Offer()
    day = date.fromisoformat(wanted["day"]) if wanted.get("day") else None
    choice = Choice(day, wanted.get("diagram"), wanted.get("routes", []), skip_bad_trains=True)
    # Whatever goes wrong, the page must stop waiting.
    result: dict[str, Any] = {"state": Upload.State.FAILED, "error": _("the server failed; its log says why")}
    try:
        source = read_content(bytes(upload.content), Path(upload.name), choice, offer)
        result = {"state": Upload.State.READY, "error": "", "notes": source.notes, "left_out": source.left_out}
        result["document"] = to_document(source.timetable)
    except InputError as error:
        result["error"] = str(error)
    finally:
        Upload.objects.filter(pk=pk, revision=upload.revision).update(offer=asdict(offer), **result)


def source_of(upload: Upload) -> Source:
    assert upload.document is not None
    left_out = tuple(LeftOut(*each) for each in upload.left_out)
    return Source(from_document(upload.document), tuple(upload.notes), left_out)


def claim_upload(upload: Upload, revision: int) -> Source:
    """Inside the transaction that stores it. What is stored is what the user saw, and only once."""
    if not Upload.objects.filter(pk=upload.pk, revision=revision, state=Upload.State.READY).only("pk").delete()[0]:
        raise InputError(_("the file has been read again or stored meanwhile; look it over once more"))
    return source_of(upload)
