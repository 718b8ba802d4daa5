"""What caregivers and visitors have asked or told the patient, and what became of each. It is kept in memory only."""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from appliance.activities.contract import Output
from appliance.care.commands import Ask, Tell
from appliance.delivery.mqtt.topics import utc_now
from appliance.errors import InputError
from appliance.events import Choice
from appliance.session.questions import MOST_WAITING, UNANSWERED, Approach, Question, Stage, Turn, Words

MOST_EACH = 3  # that wait, so that one asker cannot take all of the patient's time
_KEPT, _SHOWN_EACH = 100, 4


@dataclass
class _Asked:
    id: str
    time: str
    asker: str
    approach: Approach
    answer: Choice | None = None


class Asking:
    """The session keeps the queue. This remembers whose each question is. Safe on any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._asked: tuple[_Asked, ...] = ()

    def check_room(self, asker: str) -> None:
        waiting = [x.asker for x in self._asked if x.approach.turn.stage is Stage.WAITING]
        if waiting.count(asker) >= MOST_EACH or len(waiting) >= MOST_WAITING:
            raise InputError("Several questions are waiting already. Give the patient time to answer them.")

    def add(self, command: Ask | Tell) -> Approach:
        approach = (
            Question(command.question, command.in_words, command.answers, command.is_pain_scale)
            if isinstance(command, Ask)
            else Words(command.text, command.by)
        )
        with self._lock:
            kept = (x for at, x in enumerate(self._asked) if x.approach.turn.is_open or len(self._asked) - at < _KEPT)
            self._asked = (*kept, _Asked(secrets.token_hex(8), utc_now(), command.asker, approach))
        return approach

    def hear(self, output: Output) -> None:
        """Every output of the session. Only one question is ever on the screen, so an answer is that one's."""
        if isinstance(output, Choice) and "question" in output.details and output.label != UNANSWERED:
            for each in self._asked:
                if each.approach.turn.stage is Stage.ON_SCREEN:
                    each.answer = output
                    each.approach.turn.stage = Stage.ANSWERED

    def withdraw(self, asked_id: str, asker: str) -> None:
        turn = next((x.approach.turn for x in self._asked if (x.id, x.asker) == (asked_id, asker)), Turn(Stage.SHOWN))
        if not turn.move(Stage.WAITING, Stage.WITHDRAWN):
            raise InputError("It is no longer waiting.")

    def erase(self, is_erased: Callable[[str], bool]) -> None:
        with self._lock:
            self._asked = tuple(x for x in self._asked if not (x.answer and is_erased(x.answer.name)))

    def by_asker(self) -> dict[str, list[dict[str, Any]]]:
        """Each one's latest, oldest first."""
        own: dict[str, list[dict[str, Any]]] = {}
        ahead = 0
        for each in self._asked:
            turn, is_question = each.approach.turn, isinstance(each.approach, Question)
            told = {"id": each.id, "time": each.time, "text": each.approach.text, "state": turn.stage.value}
            facts = {"ahead": ahead} if turn.stage is Stage.WAITING else {}
            answer = {"answer": each.answer.name} if each.answer else {}
            own.setdefault(each.asker, []).append({**told, "is_question": is_question, **facts, **answer})
            ahead += turn.is_open and is_question
        return {asker: told[-_SHOWN_EACH:] for asker, told in own.items()}
