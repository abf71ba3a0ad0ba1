import re

from tests.railways import eventually


def sign_in(page, trial, user, path):
    """A link costs a process, so a demo's own is used, and a user's session is kept for the trial's other pages."""
    sessions = vars(trial).setdefault("sessions", {})
    if user in sessions:
        page.context.add_cookies(sessions[user])
        page.goto(trial.address + path)
        return
    if user == "demo":
        link = eventually(lambda: re.search(r"http\S+/sign-in/[^?\s]+", trial.log))[0] + f"?next={path}"
    else:
        link = trial.sign_in_link(user, path)
    page.goto(link)
    sessions[user] = page.context.cookies()
