from playwright.sync_api import expect

RECORDS = """train,kind,station,track,planned_arrival,planned_departure,actual_arrival,actual_departure
41,Local,Ash,1,,09:50,,09:55
41,Local,Birch,1,10:10,10:11,,
41,Local,Cedar,1,10:20,,10:50,
"""


def test_taps_outlast_a_lost_link_and_a_board_says_when_it_is_cut_off(trial, browser, tmp_path):
    (tmp_path / "2024-05-01.csv").write_text(RECORDS)
    trial.serve("demo", tmp_path)
    with browser.new_context(viewport={"width": 390, "height": 800}) as public, browser.new_context() as staff:
        board, terminal = public.new_page(), staff.new_page()
        board.clock.install()
        board.goto(f"{trial.address}/boards/demo/?station=Birch")
        expect(board.locator("tbody tr")).to_contain_text("Cedar")

        terminal.goto(trial.sign_in_link("demo", "/railways/demo/terminal/?station=Birch"))
        terminal.route("**/tap/", lambda route: route.abort())
        terminal.get_by_label("Arrived: 41").dblclick()
        expect(terminal.locator("#unsent-count")).to_have_text("1")
        expect(terminal.locator("#unsent")).to_be_visible()
        terminal.reload()
        expect(terminal.get_by_label("Arrived: 41")).to_be_disabled()
        terminal.unroute("**/tap/")
        expect(terminal.locator(".reported")).to_contain_text("✓ Arrived 10:0")
        expect(terminal.locator("#unsent")).to_be_hidden()
        expect(board.locator("tbody tr")).to_contain_text("At the platform")

        terminal.on("dialog", lambda dialog: dialog.accept())
        terminal.get_by_role("button", name="Take back").click()
        expect(terminal.get_by_label("Arrived: 41")).to_be_enabled()

        public.set_offline(True)
        board.clock.fast_forward(20_000)
        expect(board.locator("#cut-off")).to_be_visible()
        public.set_offline(False)
        expect(board.locator("#cut-off")).to_be_hidden()
