import pytest

from appliance.cli.main import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(command, capsys):
    with pytest.raises(SystemExit) as stopped:
        main([command, "--help"])
    assert stopped.value.code == 0 and f"example:\n  beckon {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words",
    [
        "train absent.npz --out p",
        "replay absent.npz",
        "inspect .",
        "detect absent.mp4",
        "config check absent.toml",
        "models add absent.onnx",
        "demo --scene 99",
        "demo --scene absent.jpg",
        "run --config absent.toml",
    ],
)
def test_bad_input_is_exit_2_with_a_message(beckon, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, result = beckon(*words.split())
    assert code == 2 and any(word in result["error"] for word in ("absent", "folder", "no camera"))


@pytest.mark.parametrize("command", ["demo", "watch"])
def test_a_broker_that_is_down_is_exit_1_with_a_message(beckon, broker, command):
    broker.stop()
    code, result = beckon(command, "--broker", broker.address)
    assert code == 1 and broker.address in result["error"]
