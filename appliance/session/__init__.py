"""The patient's day: choose, confirm, rest, calibrate, the menu and a caregiver's questions."""
