"""The flash schedule, the flash guard and the patient's screen."""
