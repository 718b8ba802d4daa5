"""The README's picture and recording, from the real station with the simulated patient: `make pictures`."""

import itertools
import json
import tempfile
import threading
import time
from pathlib import Path

import pygame
from PIL import Image

from appliance.display.lettering import Lettering
from appliance.display.presenter import Presenter
from appliance.simulation.emulated_station import emulated_station
from appliance.simulation.preparation import prepared_brain
from appliance.simulation.rig.mosquitto import Mosquitto, Subscriber, wait_for
from appliance.simulation.rig.scene import BuiltInScene
from appliance.simulation.scenarios.demo import demo_settings

_DOCS = Path(__file__).parent.parent / "docs"
_SIZE_PX, _LINE_PX, _STILL_S = (640, 360), 32, 0.6


def main(folder: Path, broker: Mosquitto) -> None:
    frames: list[tuple[float, tuple[str, ...], pygame.Surface, str]] = []
    subscriber, line = Subscriber(broker.settings), ""

    def film(presenter: Presenter) -> None:
        lit = presenter.frame.lit if presenter.frame else ()
        if line and (not frames or lit != frames[-1][1] or presenter.flipped_s - frames[-1][0] > _STILL_S):
            frames.append((presenter.flipped_s, lit, presenter.surface.copy(), line))

    def direct() -> None:
        nonlocal line
        wait_for(lambda: "cup" in emulated.patient.labels_seen, 60)
        time.sleep(4)
        emulated.patient.wish, line = "cup", "A simulated patient wants the cup"
        wait_for(lambda: subscriber.bodies("/selection"), 60)
        body = subscriber.bodies("/selection")[0]
        line = f"beckon/demo/selection  {json.dumps({key: body[key] for key in ('label', 'confidence')})}"
        time.sleep(1.8)
        emulated.station.stop()

    settings, brain = demo_settings(folder / "state", broker.settings), prepared_brain(folder / "state", [], 0)
    with emulated_station(settings, brain, BuiltInScene(), True, 0) as emulated:
        emulated.station.frames.watchers.append(film)
        threading.Thread(target=direct, daemon=True).start()
        emulated.station.run()
        cup = next(x.place for x in emulated.station.decisions.things if x.label == "cup")
    still = next(surface for _, lit, surface, _ in frames if cup in lit)
    pygame.image.save(pygame.transform.smoothscale(still, (960, 540)), _DOCS / "screen.jpg")
    pictures, lettering = [], Lettering(None)
    for _, _, surface, words in frames:
        page = pygame.Surface((_SIZE_PX[0], _SIZE_PX[1] + _LINE_PX))
        page.blit(pygame.transform.smoothscale(surface, _SIZE_PX))
        page.blit(lettering.render(words, 18, (240, 185, 70), (_SIZE_PX[0], _LINE_PX)), (14, _SIZE_PX[1] + 7))
        pictures.append(Image.frombytes("RGB", page.size, pygame.image.tobytes(page, "RGB")))
    times_ms = [round(1000 * (b[0] - a[0])) for a, b in itertools.pairwise(frames)] + [3000]
    pictures[0].save(
        _DOCS / "wish.webp",
        save_all=True,
        append_images=pictures[1:],
        duration=times_ms,
        loop=1,
        quality=35,
        kmax=0,
        minimize_size=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as running:
        main(Path(name), running)
