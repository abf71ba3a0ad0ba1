import runpy

import pytest
from django.core import checks

from comtrac.runtime.trial import Trial
from comtrac.settings import security


def test_check_deploy_is_clean_behind_a_proxy(tmp_path):
    trial = Trial(tmp_path, {"COMTRAC_BEHIND_PROXY": "1"})
    assert trial.run("check", "--deploy", "--fail-level", "DEBUG") == "System check identified no issues (0 silenced)."


def test_without_a_proxy_it_says_what_its_warnings_mean():
    found = {each.id: each for each in checks.run_checks(tags=["security"], include_deployment_checks=True)}
    assert set(found) == {"comtrac.I001", "security.W004", "security.W008", "security.W012", "security.W016"}
    assert "COMTRAC_BEHIND_PROXY=1" in found["comtrac.I001"].hint


@pytest.fixture
def behind_proxy(settings, monkeypatch):
    monkeypatch.setenv("COMTRAC_BEHIND_PROXY", "1")
    for name, value in runpy.run_path(security.__file__).items():
        if name.isupper() and value != getattr(security, name, None):
            setattr(settings, name, value)


def test_behind_a_proxy_only_the_health_check_is_answered_in_the_clear(behind_proxy, client, admin_user):
    assert client.get("/healthz").status_code == 200
    assert client.get("/sign-in/").url == "https://testserver/sign-in/"
    credentials = {"username": "admin", "password": "password"}
    answer = client.post("/sign-in/", credentials, headers={"X-Forwarded-Proto": "https"})
    assert answer["Strict-Transport-Security"].startswith("max-age=31536000")
    assert [cookie["secure"] for cookie in answer.cookies.values()] == [True] * 3
