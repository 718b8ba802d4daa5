"""List, rename or remove the objects that were taught."""

import argparse

from appliance.cli.arguments import add_objects, describe, objects_dir
from appliance.cli.output import report, table
from appliance.errors import InputError
from appliance.vision.taught.store import ObjectStore

_NAMES = {"list": 0, "remove": 1, "rename": 2}


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "objects list", 'objects rename mug "blue mug"', "objects remove mug")
    parser.add_argument("action", choices=_NAMES)
    parser.add_argument("names", nargs="*", metavar="NAME")
    add_objects(parser)


def run(arguments: argparse.Namespace) -> None:
    store, count = ObjectStore(objects_dir(arguments)), _NAMES[arguments.action]
    if len(arguments.names) != count:
        raise InputError(f"`objects {arguments.action}` takes {count} names. Put a name with spaces in quotes.")
    if count:
        getattr(store, arguments.action)(*arguments.names)
    rows = [(taught.name, len(taught.views)) for taught in store.objects()]
    text = table(("name", "views"), rows) if rows else "No object is taught. `beckon teach` learns one."
    report(arguments, {"objects": [{"name": name, "views": views} for name, views in rows]}, text)
