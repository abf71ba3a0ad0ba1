from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from comtrac.runtime.models import Job


@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Needs no sign-in, so it says only whether the server can reach its database."""
    try:
        Job.objects.exists()
    except DatabaseError:
        return JsonResponse({"status": "no database"}, status=503)
    return JsonResponse({"status": "ok"})
