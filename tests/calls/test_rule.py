"""Which choices call. The phrases are model-written and model-labelled."""

# ruff: noqa: RUF001 - other scripts are meant

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.activities.spell.pages import pages_of
from appliance.calls.rule import call_for
from appliance.events import Choice
from appliance.settings.schema import Action, Need, PhrasePage, Settings, SpellerSettings, StationSettings

CALLS = {
    "en": "help|HELP!|heeelp|help me please|sos|cant breathe|i can't breath|cantbreathe|hard to breathe|no air|choking|"
    "i am suffocating|suction|need suctioning|suction me well|the tube is loose|my trach came out|vent alarm|"
    "my breathing is not better|my breathing was better|i dont think my breathing is ok|is the ventilator working|"
    "breathing is fine but it is getting worse|thanks for your help, now i cant breathe|suction thanks|no help|"
    "my breathing tube is gone|clear my airway|terrible pain|it hurts so much|really bad headache|pain|i am in pain|"
    "the pain is unbearable|pain 9|my chest hurts|move me|breathing better? no|ayuda|hilfe",
    "de": "hilfe|hilf mir|ich kriege keine luft|kann nicht atmen|atemnot|ich ersticke|bitte absaugen|gut absaugen|"
    "die kanuele ist verstopft|kanule locker|das beatmungsgerät piept|die luft ist weg|das atmen geht nicht besser|"
    "starke kopfschmerzen|es tut sehr weh|unertraegliche schmerzen|help",
    "fr": "à l'aide|aidez-moi|au secours|je n'arrive pas à respirer|je peux plus respirer|j'etouffe|"
    "je respire pas bien|il faut m'aspirer|le tuyau est débranché|le respirateur sonne|"
    "j'ai tres mal|douleur insupportable",
    "es": "ayuda|ayúdame|socorro|no puedo respirar|me ahogo|me falta el aire|necesito aspiracion|el tubo se ha salido|"
    "revisa el ventilador|me duele mucho|dolor muy fuerte|no respiro mejor",
    "it": "aiuto|aiutami|non riesco a respirare|mi manca l'aria|soffoco|devo essere aspirato|controlla il tubo|"
    "il ventilatore suona|mi fa molto male|dolore fortissimo|non respiro bene",
    "pt": "ajuda|me ajude|socorro|nao consigo respirar|falta de ar|preciso de aspiracao|o tubo saiu|"
    "dói muito|dor forte",
    "nl": "help|hulp|ik kan niet ademen|ik krijg geen lucht|ik heb het benauwd|uitzuigen|de slang zit los|"
    "de beademing piept|heel veel pijn|erge hoofdpijn",
    "pl": "pomocy|ratunku|pomoz mi|nie moge oddychac|duszę się|brakuje mi powietrza|proszę odessać|sprawdź rurkę|"
    "respirator piszczy|bardzo boli|silny bol",
    "ru": "помогите|на помощь|не могу дышать|задыхаюсь|не хватает воздуха|нужна санация|отсосите мокроту|"
    "проверьте трубку|ивл пищит|очень больно|сильная боль",
    "sv": "hjälp|jag kan inte andas|det gör mycket ont",
    "tr": "imdat|yardim edin|nefes alamıyorum",
    "el": "βοήθεια|δεν μπορώ να αναπνεύσω",
    "hi": "मदद|सांस नहीं आ रही",
}
QUIET = {
    "en": "my breathing is better now|I can breathe again|breathing is much easier, thank you|thanks for your help|"
    "thank you so much for all your help yesterday|that was helpful|i do not need suction|i am not in pain|"
    "the pain is much better|my back hurts a little|turn on youtube|i would like some fresh air|a very nice painting|"
    "my aide is very nice|i am very happy|good night",
    "de": "danke für deine hilfe|ich kann wieder atmen|ich habe keine schmerzen|mach den ventilator an|"
    "komm mal sehr schnell vorbei|die schmerzen sind viel besser",
    "fr": "je respire mieux|merci pour ton aide|beaucoup de pain|il y a du vent",
    "es": "ya respiro mejor|gracias por tu ayuda|muy bien",
    "it": "ora respiro meglio|grazie per il tuo aiuto",
    "pt": "agora respiro melhor|obrigada pela ajuda",
    "nl": "het ademen gaat nu beter|bedankt voor je hulp|zet de ventilator aan",
    "pl": "już oddycham lepiej|dziękuję za pomoc",
    "ru": "мне уже легче дышать|спасибо за помощь|я отдыхаю",
}


def spelt(text, language="en", settings=None, **details):
    station = StationSettings(language=language if language in ("en", "de") else "en")
    settings = settings or Settings(station=station, speller=SpellerSettings(language))
    return call_for(Choice("spell", "message", text, 1.0, {"text": text, "call": False, **details}), settings)


@pytest.mark.parametrize("language", CALLS)
def test_trouble_in_the_patients_own_words_calls(language):
    assert [text for text in CALLS[language].split("|") if not spelt(text, language)] == []


@pytest.mark.parametrize("language", QUIET)
def test_good_news_and_thanks_do_not(language):
    assert [text for text in QUIET[language].split("|") if spelt(text, language)] == []


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_pages_for_care(language):
    pain, position, breathing, *others = pages_of(SpellerSettings(language))
    assert [bool(spelt(x, language)) for x in breathing.phrases] == [True] * 5 + [False] * 2
    assert not any(spelt(x, language) for page in (position, *others) for x in page.phrases)
    for number, phrase in enumerate(pain.phrases):
        calls = [bool(spelt(f"{phrase} {ending}", language)) for ending in ("", *pain.endings)]
        assert calls == ([True] * 6 if number == 5 else [False, False, True, True, True, False]), phrase  # the chest


def test_a_familys_pages_call_by_their_words_or_by_their_alert():
    pages = PhrasePage("Air", ("No puedo respirar", "Tea")), PhrasePage("Now", ("Get Sam",), alert=True)
    settings = Settings(speller=SpellerSettings(pages=pages))
    calls = [bool(spelt(x, settings=settings)) for x in ("No puedo respirar", "Tea", "get sam now")]
    assert calls == [True, False, True]


@pytest.mark.parametrize(
    ("question", "calling"),
    [
        ("Do you need suction?", ["yes"]),
        ("Is it hard to breathe?", ["yes"]),
        ("Are you in pain?", ["yes"]),
        ("Is the pain bad?", ["yes"]),
        ("Can you breathe?", ["no"]),
        ("Are you getting enough air?", ["no"]),
        ("Is your breathing better?", ["no"]),
        ("Bekommst du genug Luft?", ["no"]),
        ("Did the suction do the trick?", ["yes", "no"]),
        ("Are you warm enough?", []),
    ],
)
def test_the_answer_that_is_bad_news_calls_whether_picked_or_spelt(question, calling):
    picked = (Choice("question", x, x.title(), 1.0, {"question": question}) for x in ("yes", "no", "unanswered"))
    assert [x.label for x in picked if call_for(x, Settings())] == calling
    assert [x for x in ("yes", "no") if spelt(x, question=question)] == calling


def test_an_answer_in_words_is_about_what_was_asked():
    assert [bool(spelt(x, question="How is your breathing?")) for x in ("not good", "fine thanks")] == [True, False]
    assert [bool(spelt(x, question="How is the pain?")) for x in ("awful", "8", "2")] == [True, True, False]
    assert spelt("cant breathe", question="Tea or coffee?") and not spelt("awful", question="How was the film?")


@pytest.mark.parametrize("activity", ["select", "flicker", "listen"])
def test_a_tile_a_thing_or_a_region_calls_by_its_name_or_by_what_it_says(activity):
    settings = replace(
        Settings(actions=(Action("corner", phrase="I cannot breathe"),)),
        needs=(Need("water", "Water", alert=True), Need("short", "Short of breath"), Need("tv", "TV")),
    )
    picks = [("water", "Water", True), ("short", "Short of breath", True), ("tv", "TV", True)]
    picks += [("r", "HELP!", False), ("v", "My ventilator", False), ("corner", "Corner", False), ("cup", "Cup", False)]
    calls = [call_for(Choice(activity, label, name, 1.0, is_need=x), settings) for label, name, x in picks]
    assert [x and x.label for x in calls] == ["water", "short", None, "help", "v", "corner", None]


@given(st.text(max_size=140), st.text(max_size=140))
def test_no_words_around_it_silence_a_call(before, after):
    call = spelt(f"{before} i cannot breathe {after}")
    assert call and 1 < len(call.name) <= 60
