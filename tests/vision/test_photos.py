import shutil

import pytest
from PIL import Image

from appliance.vision.photos import photos_in, read_photo
from appliance.vision.sources import Photo, Video, source_named
from tests.eeg.test_cases import CASES


def test_a_folder_run_takes_photos_by_content_and_lists_the_rest(beckon, tmp_path):
    folder = shutil.copytree(CASES / "photos", tmp_path / "photos")
    others = ["._web.jfif", "notes.txt", "text.jpg", "trip"]
    for name in others[:3]:
        (folder / name).write_text("no photo")
    (folder / "trip").mkdir()
    code, result = beckon("detect", folder)
    assert (code, [frame["file"] for frame in result["frames"]]) == (0, ["tiled.heic", "tiled.hif", "web.jfif"])
    assert all(name in reason for name, reason in zip(others, result["skipped"], strict=True))
    assert {read_photo(path).shape for path in photos_in(folder)[0]} == {(768, 1024, 3)}


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "BMP", "TIFF", "GIF", "HEIF", "AVIF"])
@pytest.mark.parametrize("name", ["IMG_1", "clip.mp4"])
def test_a_photo_is_a_photo_under_any_name(tmp_path, kind, name):
    Image.new("RGB", (64, 48), "red").save(tmp_path / name, kind)
    assert isinstance(source_named(str(tmp_path / name)), Photo)
    assert read_photo(tmp_path / name)[24, 32].tolist() == pytest.approx([0, 0, 255], abs=6)


def test_a_moving_gif_is_a_video(tmp_path):
    first, second = (Image.new("RGB", (64, 48), colour) for colour in ("red", "blue"))
    first.save(tmp_path / "x.gif", append_images=[second])
    assert isinstance(source_named(str(tmp_path / "x.gif")), Video)
