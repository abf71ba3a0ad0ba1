"""Template filters for the shunting pages."""

from django import template

from dispatch.domain.railway.clock import short_time

register = template.Library()
register.filter("day_time", short_time)
