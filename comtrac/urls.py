from django.contrib import admin
from django.urls import include, path
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.access import user_or_token_required
from comtrac.accounts.refusals import bad_request, not_found
from comtrac.accounts.throttling import throttle_passwords
from comtrac.runtime.health import healthz
from dispatch.api.hazards import router as hazard_routes
from dispatch.api.openapi import Api
from dispatch.api.routes import router as dispatch_routes

api = Api(title="COMTRAC", version="1", docs_url=None, docs_decorator=user_or_token_required)
api.add_router("railways/", dispatch_routes)
api.add_router("railways/", hazard_routes)

admin.site.site_header = admin.site.site_title = _("COMTRAC administration")

handler400, handler404 = bad_request, not_found

urlpatterns = [
    path("healthz", healthz),
    path("api/v1/", api.urls),
    path("admin/login/", throttle_passwords(admin.site.login)),
    path("admin/", admin.site.urls),
    path("", include("frontend.urls")),
]
