"""Draw, as the patient meets it."""

from collections.abc import Mapping

import numpy as np

from appliance.activities.contract import Context, Notice, Say, Script
from appliance.activities.draw.canvas import painted, svg
from appliance.activities.draw.free import FreeDraw
from appliance.activities.draw.genetic import decompose
from appliance.activities.draw.library import library
from appliance.activities.draw.paper import PaperDraw
from appliance.activities.rapid.bursts import present
from appliance.activities.rapid.search import Plan
from appliance.activities.rapid.steps import LOOK_S, begin, encoded, keep_result, show
from appliance.activities.select.breaks import worked
from appliance.events import View

_TARGET_GAP_S = 2.0  # one card of each round is the wanted one


def draw_search(plan: Plan, drawings: Mapping[str, np.ndarray]) -> FreeDraw | PaperDraw:
    if plan.is_paper:
        return PaperDraw({name: decompose(drawing) for name, drawing in drawings.items()}, plan.budget, plan.random)
    return FreeDraw(plan.budget, plan.random, plan.separation(_TARGET_GAP_S))


def draw(context: Context) -> Script[None]:
    settings, texts = context.settings, context.settings.texts
    plan = yield from begin(context, settings.activities.draw_stimuli)
    if plan is None:
        return
    context.emit(Say(texts.draw_task))
    yield Notice(context, View("message", texts.draw_task), LOOK_S)
    search = yield from worked(
        context, lambda: draw_search(plan, library(settings.drawings_dir) if plan.is_paper else {})
    )
    if search is None:
        return
    try:
        yield from present(context, search, texts.draw_task, plan.budget, lambda: painted(search.polygons, 400))
    finally:  # many minutes of work are kept, whatever ended them
        drawing = painted(search.polygons, 512)
        if search.polygons:
            keep_result(
                context, "draw", texts.drawn, 1.0, {".png": encoded(".png", drawing), ".svg": svg(search.polygons)}
            )
    yield from show(context, drawing, texts.drawn if search.polygons else texts.nothing, LOOK_S)
