"""Who is let in, and what a request must pass."""

import os

DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *os.environ.get("COMTRAC_HOSTS", "").replace(",", " ").split()]

# A TLS proxy in front sends Host, X-Forwarded-Proto and X-Forwarded-For, and nothing else can reach the server.
BEHIND_PROXY = os.environ.get("COMTRAC_BEHIND_PROXY", "").strip().lower() not in ("", "0", "false", "no", "off")
if BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    # These two are asked by programs beside the server, not through the proxy.
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^metrics$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "comtrac.accounts.middleware.LimitsMiddleware",
]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "script-src": ["'self'"],
        # Plotly writes a style sheet and style attributes.
        "style-src": ["'self'", "'unsafe-inline'"],
        # A crew's QR code, and the graph on its way to a file or to paper.
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}
CSRF_FAILURE_VIEW = "comtrac.accounts.refusals.csrf_failure"

# How many a second, and how many at once. The first three are of requests, to each server.
RATE_LIMITS = {
    "address": (100, 3000),
    "session": (100, 1000),
    "token": (2000, 10_000),
    "handshakes": (200, 5000),
    "messages": (20, 200),
    "frames": (200, 2000),
    "gateway": (2000, 10_000),
}

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"} for name in ("MinimumLength", "CommonPassword")
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
PASSWORD_RESET_TIMEOUT = 24 * 3600
SESSION_COOKIE_NAME = "comtrac_session"
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20
# A form may have a field for each station.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
# Past records come as a file for each day.
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
# The most that any request may carry: a national timetable, or a year of records.
MAX_BODY_BYTES = 256 * 2**20
