"""The ASGI application: pages and the API over HTTP, and the live link over websockets."""

import os

from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comtrac.settings")
http = get_asgi_application()

# These import models, so they have to wait until Django is set up.
from channels.auth import AuthMiddlewareStack  # noqa: E402
from channels.routing import ProtocolTypeRouter, URLRouter  # noqa: E402

from dispatch.api import live  # noqa: E402
from maintenance.api import routes as maintenance  # noqa: E402
from radio.api import routes as radio  # noqa: E402

websocket_routes = [*live.websocket_routes, *maintenance.websocket_routes, *radio.websocket_routes]
application = ProtocolTypeRouter({"http": http, "websocket": AuthMiddlewareStack(URLRouter(websocket_routes))})
