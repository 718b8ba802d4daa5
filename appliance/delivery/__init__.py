"""Getting messages out, whatever fails: the outbox, MQTT and push services."""
