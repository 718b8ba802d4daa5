"""Point, as the patient meets it."""

import numpy as np

from appliance.activities.contract import Context, Notice, Say, Script
from appliance.activities.point.adaptive import AdaptivePoint
from appliance.activities.point.paper import PaperPoint
from appliance.activities.point.windows import outlined
from appliance.activities.rapid.bursts import present
from appliance.activities.rapid.search import Plan
from appliance.activities.rapid.steps import LOOK_S, begin, encoded, keep_result, show
from appliance.activities.select.breaks import worked
from appliance.activities.select.prompts import yes_or_no
from appliance.events import YES, Picture, View
from appliance.vision.segmenter.model import Segmenter


def point_search(plan: Plan, picture: np.ndarray, segmenter: Segmenter | None = None) -> AdaptivePoint | PaperPoint:
    if plan.is_paper:
        return PaperPoint(picture, plan.budget, plan.random)
    return AdaptivePoint(picture, plan.budget, plan.random, plan.separation(AdaptivePoint.target_gap_s), segmenter)


def point(context: Context) -> Script[None]:
    texts, picture = context.settings.texts, context.picture
    plan = yield from begin(context, context.settings.activities.point_stimuli, picture is not None)
    if plan is None or picture is None:
        return
    context.emit(Say(texts.point_start))
    yield from show(context, picture, texts.point_start, LOOK_S)
    search = yield from worked(context, lambda: point_search(plan, picture, context.segmenter))
    if not (search and (yield from present(context, search, texts.point_task, plan.budget))):
        return
    mask, clear = (yield from worked(context, search.result)) or (None, False)
    if mask is None or not clear:
        context.emit(Say(texts.unclear))
        yield Notice(context, View("message", texts.unclear), 3.0)
        return
    yield from show(context, shown := outlined(picture, mask), texts.point_confirm, 4.0)
    answer = yield from yes_or_no(context, texts.point_confirm, "confirm", Picture(shown))
    if answer and answer.option.place == YES:
        files = {
            ".jpg": encoded(".jpg", shown),
            ".view.jpg": encoded(".jpg", picture),
            ".mask.png": encoded(".png", mask * np.uint8(255)),
        }
        keep_result(context, "point", texts.pointed, answer.confidence, files)
        yield from show(context, shown, texts.pointed, 3.0)
