"""List the detectors, or add a YOLO detection or segmentation model that Ultralytics exported as ONNX."""

import argparse
from dataclasses import asdict
from pathlib import Path

from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report, table
from appliance.settings_file import load_settings
from appliance.vision.models import ModelStore


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, None, __doc__, "models list", "models add yolo11n-seg.onnx")
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    listing, adding = actions.add_parser("list", help="list the detectors"), actions.add_parser("add", help="add one")
    describe(listing, _list, "List the detectors.", "models list")
    describe(adding, _add, "Check a YOLO model, and copy it to the station.", "models add yolo11n-seg.onnx")
    adding.add_argument("file", type=Path, metavar="FILE.onnx")
    adding.add_argument("--name", help="default: the file's name")
    add_config(listing)
    add_config(adding)


def _list(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.config)
    models = ModelStore(settings.station.state_dir).models()
    rows = [(x.name, "in use" * (x.name == settings.vision.model), x.task, x.classes, x.licence) for x in models]
    facts = {"models": [asdict(model) for model in models], "in_use": settings.vision.model}
    report(arguments, facts, table(("name", "", "task", "classes", "licence"), rows))


def _add(arguments: argparse.Namespace) -> None:
    model = ModelStore(load_settings(arguments.config).station.state_dir).add(arguments.file, arguments.name)
    advice = f'To use it, set model = "{model.name}" under [vision], or try `beckon detect PHOTO --model {model.name}`.'
    report(arguments, asdict(model), f"Added {model.name}: {model.task}, {model.classes} classes.\n{advice}")
