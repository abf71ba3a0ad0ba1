"""Who is let in, and what a request must pass."""

import os

DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *os.environ.get("COMTRAC_HOSTS", "").replace(",", " ").split()]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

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
