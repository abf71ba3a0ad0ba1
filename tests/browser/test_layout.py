from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.views.i18n import JavaScriptCatalog
from playwright.sync_api import expect

from frontend.layouts.diagram import draw
from tests.junction import given, junction

SCRIPTS = """<script src="/text.js"></script>
<script type="module">import { startDiagrams } from "/frontend/js/layouts/diagram.js"; startDiagrams();</script>"""


def test_a_route_that_is_focused_shows_those_that_conflict_with_it(browser, rf):
    figure = render_to_string("frontend/control/layout.html", {"diagram": draw(given(junction()).layouts, "Fork")})
    page = browser.new_page()
    page.route("**/frontend/**", lambda route: route.fulfill(path=finders.find(route.request.url.split("/", 3)[3])))
    page.route("**/text.js", lambda route: route.fulfill(body=JavaScriptCatalog.as_view()(rf.get("/")).content))
    page.route("**/figure", lambda route: route.fulfill(body=SCRIPTS + figure, content_type="text/html; charset=utf-8"))
    page.goto("http://127.0.0.1/figure")

    page.focus("#route-1")
    expect(page.locator(".conflicting")).to_have_count(0)
    page.keyboard.press("ArrowDown")
    expect(page.locator("[data-layout-said]")).to_have_text(
        "From track 1 towards South, over b diamond. It conflicts with 2 routes."
    )
    assert [each.get_attribute("aria-label") for each in page.locator(".conflicting").all()] == [
        "From track 1 towards East",
        "From East into track 2",
    ]
    page.locator("[data-track='2']").dispatch_event("pointerover")
    expect(page.locator(".pointed")).to_have_count(2)
    page.close()
