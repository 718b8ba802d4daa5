"""Check what the settings point to, without touching a device."""

from appliance.delivery.mqtt.connection import Connection
from appliance.delivery.push.pusher import services_of
from appliance.display.painter import Painter
from appliance.language.vocabulary import check_language
from appliance.settings.reading import password_of
from appliance.settings.schema import Settings
from appliance.vision.models import ModelStore


def check_files(settings: Settings) -> None:
    """Raises InputError for a missing model, language, voice, font, picture or other file, and for a bad push URL."""
    ModelStore(settings.station.state_dir).named(settings.vision.model)
    check_language(settings.speller.language)
    Painter(settings)
    Connection(settings.mqtt)
    password_of(settings.console)
    services_of(settings.alerts)
