"""Many stations on one broker. They publish as real ones do, with the station's own alerts, and have no EEG."""

import time
from dataclasses import replace

from appliance.calls.alerts import Alerts
from appliance.care.commands import Acknowledge, CommandFilter
from appliance.delivery.mqtt.connection import Connection
from appliance.delivery.mqtt.topics import to_json, topic
from appliance.delivery.outbox import Outbox
from appliance.settings.schema import Settings, StationSettings


class Beds:
    def __init__(self, mqtt, folder, count):
        self.names, self._folder, self._alerts = [f"Bed {at + 1}" for at in range(count)], folder, {}
        self.connection = Connection(mqtt, subscriptions=["beckon/+/command/#"], on_message=self._take)
        assert self.connection.connect()
        for at, name in enumerate(self.names):
            self.say(name, "availability", "online")
            self.report(name, state=("choosing", "resting", "resting", "spelling")[at % 4])

    def say(self, name, leaf, payload):
        self.connection.publish(topic(name, leaf), payload, retain=True)

    def report(self, name, **status):
        alerts, outbox = self._alerts.get(name, (None, None))
        for waiting in outbox.waiting() if outbox else ():
            self.say(name, "alert", waiting.letter.payload)
            outbox.remove(waiting.number)
        calls = {"alerts": alerts.open(), "expected": alerts.expected()} if alerts else {"alerts": [], "expected": []}
        self.say(name, "status", to_json({"state": "choosing", "cap_off": None, **calls, **status}))

    def alerts(self, name):
        if name not in self._alerts:
            outbox = Outbox(self._folder / f"{name}.sqlite", time.monotonic, inline=True)
            settings = replace(Settings(), station=StationSettings(name, self._folder))
            self._alerts[name] = Alerts(settings, outbox, time.monotonic), outbox
        return self._alerts[name][0]

    def call(self, name, label, kind="need", urgent=True, advice=""):
        self.alerts(name).raise_alert(label, label.capitalize(), advice, kind, urgent)
        self.report(name)

    def _take(self, message):
        def obey(command):
            answer = self.alerts(name).acknowledge if isinstance(command, Acknowledge) else self.alerts(name).arrived
            answer(command.alert_id, command.by)
            self.report(name)

        CommandFilter(name := message.topic.split("/")[1], time.monotonic, obey)(message)

    def close(self):
        self.connection.drop()
        for _, outbox in self._alerts.values():
            outbox.close()
