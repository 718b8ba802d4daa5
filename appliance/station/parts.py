"""What the decision loop listens to and speaks through."""

from dataclasses import dataclass

from appliance.eeg.recorder import Recorder
from appliance.language.notebook import Notebook
from appliance.outputs.alerts import Alerts
from appliance.outputs.mqtt.publisher import Publisher
from appliance.outputs.outbox import Outbox
from appliance.outputs.push.heartbeat import Heartbeat
from appliance.outputs.push.pusher import Pusher
from appliance.outputs.speech import Voice
from appliance.station.cap_off import CapOffTime
from appliance.station.eeg_loop import EegLoop
from appliance.station.first_visit import FirstVisit
from appliance.station.narrator import Narrator
from appliance.station.nurse_call import NurseCall
from appliance.station.reach import Reach
from appliance.station.trainer import ChildTrainer
from appliance.station.trends import Trends
from appliance.station.vision_loop import VisionLoop


@dataclass
class Parts:
    eeg: EegLoop
    vision: VisionLoop
    outbox: Outbox
    alerts: Alerts
    publisher: Publisher
    voice: Voice
    narrator: Narrator
    trainer: ChildTrainer
    recorder: Recorder | None
    pushers: list[Pusher]
    heartbeat: Heartbeat | None
    reach: Reach
    notebook: Notebook
    trends: Trends
    cap_off: CapOffTime
    first_visit: FirstVisit
    nurse_call: NurseCall | None

    def wake_senders(self) -> None:
        self.publisher.wake()
        for pusher in self.pushers:
            pusher.wake()
