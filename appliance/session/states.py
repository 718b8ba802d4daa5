"""What the station is doing."""

from enum import StrEnum


class State(StrEnum):
    """The values are published. In ACTIVITY the menu's entry gives the word, such as "drawing"."""

    STARTING = "starting"
    CHOOSING = "choosing"
    CONFIRMING = "confirming"
    ASKING = "asking"
    RESTING = "resting"
    PAUSED = "paused"
    CALIBRATING = "calibrating"
    ACTIVITY = "activity"
    CAP_OFF = "cap_off"
    SETTING_UP = "setting_up"
    FAULT = "fault"
    STOPPED = "stopped"
