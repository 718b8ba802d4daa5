"""The message so far, with what each of its steps says about the next."""

from dataclasses import dataclass, field

from appliance.activities.spell.keys import Key
from appliance.language.notebook import Notebook

MOST_CHARACTERS = 300
_PASSED_OVER = 0.05  # what is left of a suggestion's chance
_DELETED = 0.2  # and of a step's that was taken back
_SLIPS, _ANOTHER_DELETE = 0.015, 0.12


@dataclass
class _Step:
    text: str
    doubt: float = _ANOTHER_DELETE  # that it was not meant
    passed: dict[str, float] = field(default_factory=dict)  # within this word
    deleted: dict[str, float] = field(default_factory=dict)  # by the text that they led to from here


class Draft:
    def __init__(self, notebook: Notebook) -> None:
        self._notebook, self._steps = notebook, [_Step(text) for text in ("", *notebook.draft)]

    @property
    def text(self) -> str:
        return self._steps[-1].text

    @property
    def passed_over(self) -> dict[str, float]:
        return self._steps[-1].passed

    @property
    def doubt(self) -> float:
        """The chance that the patient wants to delete."""
        return self._steps[-1].doubt

    def weight(self, key: Key) -> float:
        """On its prior."""
        return self._steps[-1].deleted.get(key.text, 1.0)

    def write(self, key: Key, confidence: float, suggested: list[str]) -> None:
        if len(key.text) <= MOST_CHARACTERS:
            passed = self.passed_over | dict.fromkeys(suggested, _PASSED_OVER)
            self._steps.append(_Step(key.text, _SLIPS + 1 - confidence, {} if key.text.endswith(" ") else passed))
            self._keep()

    def delete(self) -> None:
        """The whole of the last step."""
        if len(self._steps) > 1:
            gone, step = self._steps.pop(), self._steps[-1]
            step.deleted[gone.text], step.doubt = _DELETED, max(step.doubt, _ANOTHER_DELETE)
            self._keep()

    def sent(self) -> None:
        """A draft that a phrase for care took the place of comes back."""
        texts = [step.text.lower() for step in self._steps]
        afresh = [at for at in range(1, len(texts)) if not texts[at].startswith(texts[at - 1].rstrip())]
        self._steps = self._steps[: afresh[-1]] if afresh else [_Step("")]
        self._keep()

    def _keep(self) -> None:
        self._notebook.keep(tuple(step.text for step in self._steps[1:]))
