import pytest

from appliance.console.access import Access, Refusal

PASSWORD = "open sesame"


def test_a_login_outlasts_a_restart_but_not_a_new_password(tmp_path, clock):
    token = Access(PASSWORD, clock, path := tmp_path / "logins.json").log_in(PASSWORD, "phone")
    Access(PASSWORD, clock, path).login_of(token)
    with pytest.raises(Refusal, match="password"):
        Access("another one", clock, path).login_of(token)
    assert token not in path.read_text()


def test_a_chosen_password_lasts_and_a_lost_one_never_leaves_the_console_open(beckon, tmp_path, clock):
    def access():
        return Access("", clock, tmp_path / "logins.json", pairing=True)

    token = (first := access()).choose(PASSWORD, first.code.lower(), "phone")
    access().login_of(token)
    assert not access().code and PASSWORD not in (tmp_path / "password.json").read_text()
    (tmp_path / "password.json").write_text("{")
    assert Access("", clock, tmp_path / "logins.json").code
    (config := tmp_path / "beckon.toml").write_text("station.state_dir = '.'")
    assert beckon("password", "forget", "--config", config)[0] == 0
    with pytest.raises(Refusal, match="Choose a password"):
        access().login_of(token)
