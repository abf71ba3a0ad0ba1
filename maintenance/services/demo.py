"""Work to try out on a simulated railway."""

from typing import Any

from django.utils.translation import gettext as _

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.models import User
from comtrac.accounts.roles import Role
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Section
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from maintenance.domain.messages import lead_time
from maintenance.domain.sites import Line, Site, posts
from maintenance.domain.traffic import gaps
from maintenance.models import WorkOrder
from maintenance.services.orders import save_order

SHORTEST_CLOSURE = 8 * 60
LONGEST_SECTIONS = 12


def prepare_demo(railway: Railway, **_details: Any) -> None:
    if not railway.replayed and not railway.work_orders.exists():
        plan_practice(railway, grant_role("track-gang", Role.MAINTAINER, railway.slug).user, None)


def plan_practice(railway: Railway, in_charge: User, user: User | None) -> None:
    """Work between trains from now on, and a closure in the soonest gap. Long sections keep them away from stations."""
    now = railway.now()
    plan, start = current_plan(railway, now), now // 60 * 60
    sections = sorted(plan.network.sections, key=lambda section: -section.length)[:LONGEST_SECTIONS]

    def site_on(section: Section, line: Line, share: float = 0.6) -> Site:
        middle, half = round(section.length * share), min(section.length // 8, 200)
        return Site(section.start, section.end, Line.SINGLE if section.single else line, middle - half, middle + half)

    def book(site: Site, span: tuple[int, int], **fields: Any) -> None:
        first, last = posts(plan.network, plan.network.between[site.start, site.end])
        low, high = (first + (metres if last >= first else -metres) for metres in (site.near, site.far))
        if high - low >= 300:
            low, high = -(-low // 100) * 100, high // 100 * 100
        fields |= {"station": site.start, "towards": site.end, "line": site.line, "low": low, "high": high}
        times = {"start": railway.local(span[0]), "end": railway.local(span[1])}
        save_order(WorkOrder(railway=railway), [_("Lookout")], user, in_charge=in_charge, **fields, **times)

    if not sections:
        return
    book(site_on(sections[0], Line.DOWN, 0.45), (start, start + 3 * HOUR), title=_("Track inspection"), kind="between")
    found = [
        (gap.start, -gap.end, index, site)
        for index, site in enumerate(site_on(section, line) for section in sections for line in (Line.UP, Line.DOWN))
        for gap in gaps(plan, site, (start, start + 18 * HOUR), SHORTEST_CLOSURE, lead_time(20), closure=True)[:1]
    ]
    if found:
        begins, ends, _index, site = min(found)
        book(site, (begins, min(-ends, begins + HOUR)), title=_("Rail joint repair"), kind="closure")
