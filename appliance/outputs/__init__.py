"""The outbox, MQTT, alerts, Home Assistant and speech."""
