import numpy as np
import pytest
from PIL import Image

from appliance.errors import InputError
from appliance.vision import album as albums


def put(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.random.default_rng(seed).integers(0, 255, (6, 8, 3), np.uint8)).resize((160, 120)).save(path)


def test_only_new_photos_are_read_and_strays_are_counted(tmp_path, monkeypatch):
    folder, read, original = tmp_path / "album", [], albums.read_photo
    monkeypatch.setattr(albums, "read_photo", lambda path, side: read.append(path.name) or original(path, side))
    for seed, name in enumerate(("a.JPG", "2019/Ostern ä/b.heic", "2019/c.png", ".thumbnails/d.jpg")):
        put(folder / name, seed)
    (folder / "broken.jpg").write_bytes(b"\xff\xd8 cut short")
    (folder / "notes.txt").write_text("stray")
    first = albums.index_album(folder, tmp_path / "cache")
    assert sorted(first.names) == ["2019/Ostern ä/b.heic", "2019/c.png", "a.JPG"]
    assert first.skipped == ("broken.jpg", "notes.txt")

    read.clear()
    sniffed, is_photo = [], albums.is_photo
    monkeypatch.setattr(albums, "is_photo", lambda path: sniffed.append(path.name) or is_photo(path))
    put(folder / "e.jpg", 9)
    (folder / "a.JPG").unlink()
    assert sorted(albums.index_album(folder, tmp_path / "cache").names)[-1] == "e.jpg" and read == ["e.jpg"]
    assert not {"b.heic", "c.png"} & set(sniffed) and "e.jpg" in sniffed
    assert first.photo(first.names.index("a.JPG")).std() == 0
    next((tmp_path / "cache").iterdir()).write_bytes(b"damaged")
    assert len(albums.index_album(folder, tmp_path / "cache").names) == 3


def test_an_album_with_no_photo_is_refused(tmp_path):
    with pytest.raises(InputError, match="no photo"):
        albums.index_album(tmp_path, tmp_path / "cache")
