"""Times of day, and where a service day lies on the time axis."""

import re
import unicodedata
from datetime import date, datetime, time
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _

HOUR = 3600
DAY = 24 * HOUR
LATEST = 3 * DAY

_WITH_COLONS = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]0+)?)?(?: ?([ap])\.?m\.?)?", re.ASCII | re.IGNORECASE)
_DIGITS_ONLY = re.compile(r"(\d{1,2})(\d\d)(\d\d)?()", re.ASCII)
_WITH_WORDS = re.compile(r"^(午前|午後|上午|下午)? ?(\d{1,2})[:h時时点 ](\d\d)(?:[:分](\d\d)秒?|分)?$", re.ASCII)


def _colons(match: re.Match[str]) -> str:
    """For `6h05`, `06 05`, `6時05分` and `午後6:05`. In Japanese, ten past noon is 午後0:10 as well as 午後12:10."""
    half, hours = match[1], int(match[2])
    if half and hours <= 12:
        hours = hours % 12 + (12 if half in ("午後", "下午") else 0)
    return f"{hours}:{match[3]}:{match[4] or '00'}"


@lru_cache(maxsize=100_000)
def parse_time(text: str) -> int:
    """Seconds from the start of the day, for `6:05`, `06:05:00`, `6:05 PM`, `0605` or `25:10`."""
    plain = unicodedata.normalize("NFKC", text).strip()
    plain = _WITH_WORDS.sub(_colons, plain)
    if match := _WITH_COLONS.fullmatch(plain) or _DIGITS_ONLY.fullmatch(plain):
        hours, minutes, seconds = (int(part or 0) for part in match.group(1, 2, 3))
        half = (match[4] or "").lower()
        if minutes < 60 and seconds < 60 and (1 <= hours <= 12 if half else hours * HOUR < LATEST):
            if half:
                hours = hours % 12 + (12 if half == "p" else 0)
            return hours * HOUR + minutes * 60 + seconds
    raise InputError(_("“{text}” is not a time; write HH:MM or HH:MM:SS").format(text=text))


def format_time(seconds: int) -> str:
    sign, seconds = ("-" if seconds < 0 else ""), abs(seconds)
    return f"{sign}{seconds // HOUR:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def short_time(seconds: int) -> str:
    """Without the seconds, if there are none."""
    return format_time(seconds).removesuffix(":00")


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(_("“{name}” is not a time zone; write one like Asia/Tokyo").format(name=name)) from None


def day_origin(day: date, zone: ZoneInfo) -> int:
    """The Unix time that a service day's times count from.

    It is noon less twelve hours, as in GTFS, so that daytime trains keep their clock times on the days
    when the clocks change.
    """
    return int(datetime.combine(day, time(12), zone).timestamp()) - 12 * HOUR


def local(instant: int, zone: ZoneInfo) -> datetime:
    return datetime.fromtimestamp(instant, zone)
