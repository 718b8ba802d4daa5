"""Learn one of the patient's own things from photos of it. Fill each picture with the thing, on a plain background.
Teaching a name again adds views. A running station takes it up within seconds."""

import argparse
import sys
from pathlib import Path

from appliance.cli.arguments import add_objects, describe, objects_dir
from appliance.cli.output import plain, progress_bar, report
from appliance.errors import InputError
from appliance.vision.photos import photos_in, read_photo
from appliance.vision.sources import MAX_WIDTH_PX
from appliance.vision.taught.store import MOST_VIEWS, ObjectStore, view_of


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, 'teach "blue mug" front.heic side.jpg')
    parser.add_argument("name", metavar="NAME")
    parser.add_argument(
        "photos", nargs="+", type=Path, metavar="PHOTO", help=f"up to {MOST_VIEWS}, or a folder of them"
    )
    add_objects(parser)


def run(arguments: argparse.Namespace) -> None:
    found = [photos_in(path) if path.is_dir() else ([path], []) for path in arguments.photos]
    paths, others = [x for photos, _ in found for x in photos], [x for _, reasons in found for x in reasons]
    for reason in others:
        print(f"Skipped: {plain(reason)}", file=sys.stderr)
    if not 1 <= len(paths) <= MOST_VIEWS:
        raise InputError(f"There are {len(paths)} photos. Give 1 to {MOST_VIEWS}.")
    views = []
    with progress_bar("Learning") as progress:
        for path in paths:
            views.append(view_of(read_photo(path, MAX_WIDTH_PX)))
            progress(len(views) / len(paths))
    taught = ObjectStore(objects_dir(arguments)).teach(arguments.name, views)
    skipped = [path.name for path, view in zip(paths, views, strict=True) if view is None]
    if skipped:
        print(f"Left out, for too little texture: {', '.join(skipped)}", file=sys.stderr)
    report(
        arguments,
        {"name": taught.name, "views": len(taught.views), "skipped": [*others, *skipped]},
        f"Learnt {taught.name}. Views: {len(taught.views)}.",
    )
