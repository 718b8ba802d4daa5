"""Which commands the station can take just now, and why not the others."""

from appliance.care.commands import Ask, CheckUp, Command, Start, Tell
from appliance.errors import InputError
from appliance.events import SPELL, Method
from appliance.session.context import SessionContext
from appliance.session.menu import MENU
from appliance.session.states import State
from appliance.settings.schema import Settings, commands_a_station

VOICELESS = {
    State.FAULT: "The patient cannot answer just now, because of a fault.",
    State.CAP_OFF: "The patient cannot answer while the cap is off.",
    State.SETTING_UP: "Calibrate first.",
}


def passed_over(settings: Settings) -> str | None:
    """Advice, if the settings would have the station itself send a command. It never does."""
    for action in settings.actions:
        if action.allowed != action.publish:
            return f'The action for "{action.label}" would command a station, so it is not sent. Change or remove it.'
    if any(commands_a_station(step.topic or "") for step in settings.alerts.escalate):
        return "A topic in alerts.escalate would command a station, so nothing is sent there. Change or remove it."
    return None


def possible_activities(context: SessionContext) -> list[str]:
    possible = [name for name, entry in MENU.items() if entry.is_possible(context)]
    return list(dict.fromkeys([*possible, Method.FLASH.value, Method.LISTEN.value]))


def check_possible(command: Command, state: State, context: SessionContext) -> None:
    if isinstance(command, Ask | Tell | Start | CheckUp) and state in VOICELESS:
        raise InputError(VOICELESS[state])
    if isinstance(command, CheckUp) and not context.decoder.calibrated:
        raise InputError("Calibrate first.")
    name = command.activity if isinstance(command, Start) else SPELL
    starts = isinstance(command, Start) or (isinstance(command, Ask) and command.in_words)
    if starts and name not in possible_activities(context):
        if name not in MENU:
            raise InputError(f'"activity" must be one of {", ".join([*MENU, Method.LISTEN])}')
        raise InputError(f"{name} is not possible now: it needs {MENU[name].lacks(context)}.")
