"""Template filters for rights that hold only at some places."""

from django import template

from comtrac.accounts.access import Access
from comtrac.accounts.roles import Right
from dispatch.models import Message

register = template.Library()


@register.filter
def confirms(access: Access, order: Message) -> bool:
    return access.at(Right.CONFIRM, order.station, order.depot)


@register.filter
def works_switchboard(access: Access, station: str) -> bool:
    return access.at(Right.SWITCHBOARD, station)
