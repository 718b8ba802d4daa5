"""The public way to read the settings: see docs/development.md."""

from appliance.settings.reading import load_settings

__all__ = ["load_settings"]
