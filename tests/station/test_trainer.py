from appliance.decoding.profile import ProfileStore
from appliance.simulation.mosquitto import wait_for
from appliance.station.trainer import ChildTeacher


def test_a_child_process_calibrates_and_a_failure_is_only_a_verdict(profile, tmp_path):
    teacher = ChildTeacher(ProfileStore(tmp_path), profile.channels, keep_learning=True)
    assert "at least" in teacher.calibrate(profile.examples[:20], final=True).result(120).message
    assert teacher.fresh is None
    assert teacher.calibrate(profile.examples, final=True).result(120).stored
    assert teacher.fresh.channels == profile.channels


def test_confirmed_choices_become_a_first_profile(profile, tmp_path):
    teacher = ChildTeacher(ProfileStore(tmp_path), profile.channels, keep_learning=True)
    for start in range(0, 300, 60):
        teacher.confirmed(profile.examples[start : start + 60])
    assert wait_for(lambda: teacher.fresh, 120).calibrated
