from appliance.decoding.trainer import ChildTrainer
from appliance.simulation.rig.mosquitto import wait_for


def test_a_child_process_calibrates_and_a_failure_is_only_a_verdict(profile, tmp_path):
    trainer = ChildTrainer(tmp_path, profile.channels, keep_learning=True)
    assert "at least" in trainer.calibrate(profile.examples[:20], final=True).result(120).message
    assert trainer.fresh is None
    assert trainer.calibrate(profile.examples, final=True).result(120).stored
    assert trainer.fresh.channels == profile.channels


def test_confirmed_choices_become_a_first_profile(profile, tmp_path):
    trainer = ChildTrainer(tmp_path, profile.channels, keep_learning=True)
    for start in range(0, 300, 60):
        trainer.confirmed(profile.examples[start : start + 60])
    assert wait_for(lambda: trainer.fresh, 120).calibrated
