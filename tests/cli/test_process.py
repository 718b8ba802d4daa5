import os
import shutil
import subprocess
import sys

import pytest

from appliance.cli import process
from tests.eeg.test_cases import CASES

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.mark.parametrize("name", ["Zoë.toml", os.fsdecode(b"Zo\xeb.toml")], ids=["utf-8", "latin-1"])
def test_accents_pass_in_an_ascii_locale(tmp_path, name):
    words = [
        sys.executable,
        "-m",
        "appliance",
        "config",
        "check",
        shutil.copy(CASES / "accent_name.toml", tmp_path / name),
    ]
    done = subprocess.run(words, env=os.environ | ASCII, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and "Zoë".encode() in done.stdout


def test_a_fault_of_our_own_shows_its_traceback_only_on_request(monkeypatch, capsys):
    monkeypatch.setattr(process, "main", lambda: 1 / 0)
    monkeypatch.setattr(process, "_restart_in_utf8", lambda: None)
    with pytest.raises(ZeroDivisionError):
        process.command()
    monkeypatch.delenv(process.DETAILS)
    monkeypatch.delenv("JOURNAL_STREAM", raising=False)
    assert process.command() == 1 and capsys.readouterr().err.startswith("beckon: This is a fault in Beckon.")
