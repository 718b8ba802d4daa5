"""The real Home Assistant with its demo's devices, on loopback. This file runs on Home Assistant's own Python.

Its arguments are a scratch folder, its port and the broker's. It prints a token once it is ready.
"""

import asyncio
import sys
from datetime import timedelta
from pathlib import Path

from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.setup import async_setup_component

DOMAINS = ["button", "climate", "cover", "fan", "light", "lock", "media_player", "sensor", "switch"]


def entry(domain, data, minor_version=1):
    return config_entries.ConfigEntry(
        **{"domain": domain, "title": domain, "source": "user", "version": 1, "minor_version": minor_version},
        **{"data": data, "options": {}, "unique_id": None, "discovery_keys": {}, "subentries_data": None},
    )


async def serve(folder, port, broker_port):
    (folder / "configuration.yaml").write_text("{}")
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [{"type": "homeassistant"}], [])
    hass.config.components.update(["file_upload", "conversation", "demo"])
    config = {
        "http": {"server_host": "127.0.0.1", "server_port": port},
        "scene": [{"name": "Evening", "entities": {"light.bed_light": "on"}}],
    }
    for domain in ("homeassistant", "http", "websocket_api", "api", "scene"):
        assert await async_setup_component(hass, domain, config), domain

    from homeassistant.components import demo
    from homeassistant.components.config import entity_registry

    entity_registry.async_setup(hass)  # the rest of "config" needs the whole front end
    demo.COMPONENTS_WITH_CONFIG_ENTRY_DEMO_PLATFORM[:] = DOMAINS  # the others need cameras and speech
    await hass.config_entries.async_add(entry("demo", {}))
    await hass.config_entries.async_add(entry("mqtt", {"broker": "127.0.0.1", "port": broker_port}, 2))
    await hass.async_start()
    await hass.http.start()
    user = await hass.auth.async_create_user("Owner")
    user = await hass.auth.async_create_user("Station", group_ids=["system-users"])  # no administrator
    refresh = await hass.auth.async_create_refresh_token(
        user, client_name="Beckon", token_type="long_lived_access_token", access_token_expiration=timedelta(days=1)
    )
    print(hass.auth.async_create_access_token(refresh), flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(Path(sys.argv[1]), *map(int, sys.argv[2:])))
