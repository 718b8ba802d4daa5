"""The pages of phrases for care, as they are unless the settings give others."""

from dataclasses import replace

from appliance.settings.schema import PhrasePage, SpellerSettings


def _page(name: str, phrases: str, endings: str = "") -> PhrasePage:
    return PhrasePage(name, tuple(phrases.split("|")), tuple(filter(None, endings.split("|"))))


_BUILT_IN = {
    "en": (
        _page(
            "It hurts",
            "My head hurts|My eyes hurt|My mouth hurts|My throat hurts|My neck hurts|My chest hurts|My stomach hurts|"
            "My back hurts|My left arm hurts|My right arm hurts|My left leg hurts|My right leg hurts",
            "a little|quite a lot|very badly|more than before|less than before",
        ),
        _page(
            "Position",
            "Please turn me to the left|Please turn me to the right|Please lay me on my back|Please sit me up|"
            "Please lower the bed|Please move my pillow|Please move my arms|Please move my legs|Please move the screen",
        ),
        _page(
            "Breathing",
            "I cannot get enough air|I need suction|I need to cough|Please check the tube|Please check the ventilator|"
            "My mouth is dry|My breathing is better now",
        ),
        _page(
            "Hot or cold",
            "I am too hot|I am too cold|My feet are cold|I would like a blanket|Please take the blanket off|"
            "Please open the window|Please close the window",
        ),
        _page(
            "Thanks",
            "Thank you|That is better|I love you|It is good to see you|Please stay a while|I would like to be alone|"
            "I am sorry|Good night",
        ),
    ),
    "de": (
        _page(
            "Schmerzen",
            "Mein Kopf schmerzt|Meine Augen schmerzen|Mein Mund schmerzt|Mein Hals schmerzt|Mein Nacken schmerzt|"
            "Meine Brust schmerzt|Mein Bauch schmerzt|Mein Rücken schmerzt|Mein linker Arm schmerzt|"
            "Mein rechter Arm schmerzt|Mein linkes Bein schmerzt|Mein rechtes Bein schmerzt",
            "ein wenig|ziemlich|sehr stark|mehr als vorher|weniger als vorher",
        ),
        _page(
            "Lage",
            "Bitte nach links drehen|Bitte nach rechts drehen|Bitte auf den Rücken legen|Bitte aufsetzen|"
            "Bitte das Bett flach stellen|Bitte das Kissen richten|Bitte die Arme bewegen|Bitte die Beine bewegen|"
            "Bitte den Bildschirm richten",
        ),
        _page(
            "Atmen",
            "Ich bekomme zu wenig Luft|Bitte absaugen|Ich muss husten|Bitte den Schlauch prüfen|"
            "Bitte die Beatmung prüfen|Mein Mund ist trocken|Das Atmen geht jetzt besser",
        ),
        _page(
            "Warm, kalt",
            "Mir ist zu warm|Mir ist kalt|Meine Füße sind kalt|Ich möchte eine Decke|Bitte die Decke wegnehmen|"
            "Bitte das Fenster öffnen|Bitte das Fenster schließen",
        ),
        _page(
            "Danke",
            "Danke|So ist es besser|Ich liebe dich|Schön, dich zu sehen|Bitte bleib noch|Ich möchte allein sein|"
            "Es tut mir leid|Gute Nacht",
        ),
    ),
}


def pages_of(settings: SpellerSettings) -> tuple[PhrasePage, ...]:
    return settings.pages or _BUILT_IN.get(settings.language, ())


def _translated(page: PhrasePage, usual: tuple[PhrasePage, ...]) -> PhrasePage:
    """A page stems from a built-in one if it has its name and one of its phrases, or mostly its phrases."""
    for pages in _BUILT_IN.values():
        for source, target in zip(pages, usual, strict=True):
            shared = len(set(page.phrases) & set(source.phrases))
            if pages is not usual and (2 * shared > len(page.phrases) or (shared and page.name == source.name)):
                phrases = dict(zip(source.phrases + source.endings, target.phrases + target.endings, strict=True))
                return replace(
                    page,
                    name=target.name if page.name == source.name else page.name,
                    phrases=tuple(phrases.get(each, each) for each in page.phrases),
                    endings=tuple(phrases.get(each, each) for each in page.endings),
                )
    return page


def in_language(pages: tuple[PhrasePage, ...], language: str) -> tuple[PhrasePage, ...]:
    """What is left of the built-in pages follows the language. What a person has worded stays."""
    if language not in _BUILT_IN:
        return pages
    taken, result = {page.name for page in pages}, []
    for page in pages:
        translated = _translated(page, _BUILT_IN[language])
        result.append(replace(translated, name=page.name) if translated.name in taken else translated)
        taken.add(result[-1].name)
    return tuple(result)
