"""The words that make a message a call. They are model-written, and no native speaker or clinician has checked them.

Each list is of whole words or phrases, with commas between. They are regular expressions in which `*` stands for any
letters. Case and accents do not count, and an apostrophe or a hyphen is a space.
"""

# ruff: noqa: RUF001 - other scripts are meant

from dataclasses import dataclass


@dataclass(frozen=True)
class Lexicon:
    vital: str  # breathing, suction, the tube, the ventilator, help
    pain: str = ""
    severe: str = ""  # makes pain bad, and undoes any reassurance
    deed: str = ""  # vital words that may be an order, so that "suction well" is no reassurance
    calm: str = ""
    idle: str = ""  # may stand in a reassurance. Never a negation, a wish or a past tense, in any language.
    harmless: str = ""  # only looks vital
    trouble: str = ""  # in a question, makes yes the bad news
    joining: str = ""
    yes: str = ""
    no: str = ""
    false_friends: str = ""  # single words that are urgent only in another language


LEXICONS = {
    "en": Lexicon(
        vital="*breath*, *breeth*, breth, brethe, brething, braeth*, beathe, breahte, breate, air, oxygen, o2, airway*,"
        "chok(e|es|ed|ing), suffocat*, asphyx*, smother*, drowning, gasp*, wheez*, cough*, gagging, aspirat(e|ed|ing),"
        "*suction*, suct*, sucion*, suktion*, suck (it |me )?out, mucus, mucous, phlegm, secretions?, sputum,"
        "tubes?, tubing, hose, trach*, trache?y, trake, cann?ula*, cuff, vent, ventilat*, respirat*, [bc]i?pap, mask,"
        "throat (is )?(blocked|full|closing|tight), (stuck|something) in my throat, chest (is |feels )?(tight|heavy),"
        "tight chest, lungs?, can(not| ?t| not) swallow, h+e+l+p+, helpme*, (please|pls|need)help, hlep, hepl, halp,"
        "sos, s o s, emergency, ambulance, 911, 999, 112, (i am|i m|im) dying, heart attack, in pain, agony",
        pain="pain*(?<!paint)(?<!paints)(?<!painted)(?<!painting), hurt*, aches?, aching,"
        "(head|stomach|belly|tummy|tooth|back|ear)aches?, sore, cramp*, spasm*, burn(s|ing), migraine",
        severe="bad, badly, very, really, so much, too much, a lot, alot, lots, worse, worst, worsening, terribl*,"
        "awful*, horribl*, severe*, strong, sharp, intense, extreme*, unbearabl*, excruciat*, agoni*, killing, hell,"
        "stabbing, more than, more pain, hurts more, so (sore|painful), (stand|bear|take) (it|the|this), chest, heart,"
        "[789], 10, seven, eight, nine, ten",
        deed="help*, *suction*, suck, cough, sos, emergency, ambulance, chok*",
        calm="better, fine, good, ok, okay, alright, all right, easier, easy, easily, well, normal, normally,"
        "comfortable, working, can (you )?breathe?, (get|getting|have) enough air, not in pain, no pain",
        idle="i, m, im, am, my, the, is, s, are, it, its, you, your, feels?, now, again, today, much, very, really,"
        "a lot, a bit, a little, so, all, that, any ?more, thanks, thank you",
        harmless="(thanks?|thx|grateful)( you)?( (so|very) much| a lot)? for( (all|the|your|of|kind))+ (help|suction),"
        "appreciate( all)? (your|the) help, (a|been a|such a) (big|great|real) help, breathtaking,"
        "(breath of )?fresh air, air (con*|freshener|purifier), (on|in) the air, tubes? of, you tube, suction helped,"
        "((do not|don ?t|no longer) need|no need for)( any)? (help|suction)(?! (just|only))",
        trouble="need, want, like, shall, should, hard, difficult*, trouble, short, struggl*, blocked, chok*, wrong,"
        "in pain, hurt*, problems?",
        joining="and, but",
        yes="y, yes( please)?, yeah, yep",
        no="n, no( thanks| thank you)?, nope, not really",
        false_friends="aide, aides, mal, male, dolores, lucht, aria, aspire, aspires, sonde, ar",
    ),
    "de": Lexicon(
        vital="(ein|aus|durch|be|ge|nicht)?atme*, *atmung*, atem*, *atemnot, luft, luftnot,"
        "luftr(ö|oe)hre, keineluft, sauerstoff*, erstick*,"
        "verschluck*, *husten*, huste, *absaug*, abgesaugt, saugen?, saug, *schleim*, sekret,"
        "*schlauch*, schl(ä|ae)uche,"
        "tubus, *kan(ü|ue)le*, maske, lungen?, h+i+l+f+e+, hilf, helft, helfen, hilfmir, notfall, notarzt, notruf,"
        "krankenwagen, ich sterbe, habe? schmerzen, (sie|du) schmerzen, nicht schlucken",
        pain="*schmerz*, *weh, wehtu*, *kr(a|ae)mpf*, brennt, sticht",
        severe="sehr, st(a|ae)rk*, schlimm*, schlecht*, ziemlich, heftig*, furchtbar*,"
        "schrecklich*, unertr(ä|ae)glich*,"
        "extrem*, h(ö|oe)llisch*, gro(ss|s)e*, mehr als, so weh, viel, aushalten, auszuhalten, brust*, herz*",
        deed="*saug*, hilf*, helf*",
        calm="besser, gut, leichter, in ordnung, keine schmerzen, (kann|kannst|können) (du |sie )?"
        "(wieder )?atmen, (bekomm*|krieg*) (du |sie )?(wieder )?(genug|genügend) luft",
        idle="ich, du, sie, mein, meine, dein, deine, ihre, das, die, der, dem, mit, es, geht, ist, sitzt, hat, sind,"
        "jetzt, wieder, heute, viel, sehr, schon, etwas, bekomme, danke",
        harmless="dank*( (dir|ihnen|euch|sehr|schön))? f(ü|ue)rs?( all)?"
        "( die| das| .?eine| ihre| eure)? (hilfe|absaugen|helfen),"
        "frische* luft, brauche? keine hilfe, absaugen hat geholfen",
        trouble="brauch*, möchte*, soll*, willst, schwer, zu wenig, atemnot, verstopft, schmerzen",
        joining="und, aber",
        yes="ja( bitte)?",
        no="nein( danke)?, nee",
        false_friends="ventilator*, hose, mal, male, aria",
    ),
    "fr": Lexicon(
        vital="respir*, étouff*, suffoqu*, souffle, essouffl*, oxygène, aspirer,"
        "aspire, aspirez, aspiration*, glaire*, tousse*, toux, tuyau*, canule*, sonde, masque, aide, aidez*, aider,"
        "aidemoi, a laide, secours, urgence, samu, manque dair",
        pain="mal, douleur*, douloureu*, souffre",
        severe="très, trop, fort, forte*, beaucoup, atroce*, insupportable*, tellement, pire, poitrine, c(œ|oe)ur",
        deed="aspir*, aid*",
        calm="mieux, bien, (peux|pouvez) (vous |tu )?respirer",
        idle="je, tu, vous, ma, mon, la, le, va, est, maintenant, beaucoup, très, merci",
        harmless="merci( beaucoup)? (pour|de) (ton|votre|l) aide, (as|a|avez|ont) l air, air frais, pas mal,"
        "(du|de|le|un|au) pains?",
        trouble="besoin, veux, voulez, du mal, difficile",
        joining="et, mais",
        yes="oui",
        no="non",
        false_friends="ventilateur*, vent, aire",
    ),
    "es": Lexicon(
        vital="aire, ahog*, asfixi*, atragant*, oxígeno, aspirar*, aspiración, aspírame, aspíreme, aspiren*, succión*,"
        "flemas?, mocos?, toser, tubos?, traque*, ventilador, mascarilla, ayuda, ayudame, ayudad*, ayude*, ayudar*,"
        "socorro, auxilio, emergencia, ambulancia, me muero, tengo dolor",
        pain="duel(e|en), dolor*",
        severe="muy, much(o|a|ísimo), fuerte*, demasiado, insoportable*, peor, intenso, aguanto, pecho, corazón",
        deed="ayud*, succ*",
        calm="mejor, (puedo|puedes|puede) respirar",
        idle="yo, mi, el, ya, ahora, está, mucho, muy, gracias",
        harmless="gracias por (tu|su|la|vuestra) ayuda, aire (fresco|acondicionado)",
        trouble="necesita*, quiere*, cuesta, falta",
        joining="pero",
        yes="sí",
        false_friends="mal",
    ),
    "it": Lexicon(
        vital="aria, fiato, soffoc*, affann*, ossigeno, aspirazione, aspirami, aspirat*, catarro,"
        "muco, tosse, tossire,"
        "maschera, aiuto, aiuta(mi|temi|rmi|te)?, soccorso, emergenza, ambulanza",
        pain="male, malissimo",
        severe="molto, tanto, troppo, fortissim*, malissimo, insopportabil*, peggio*, petto, cuore",
        deed="aiut*",
        calm="meglio, bene, (riesco|riesci) a respirare",
        idle="io, il, mio, ora, adesso, molto, grazie",
        harmless="grazie( mille)?"
        " (per|dell|del) ((il|l|tuo|suo|vostro) )?((tuo|suo|vostro) )?aiuto, aria (fresca|condizionata)",
        trouble="bisogno, vuoi, vuole, fatica, manca",
        false_friends="vent",
    ),
    "pt": Lexicon(
        vital="ar, fôlego, sufoc*, engasg*, oxigénio, aspiração, secreç*, tossir, ajuda, ajude*, ajudar, acud(a|am)",
        pain="dor, dores, dói, doem, doendo",
        severe="muit(o|a|as), demais, insuportáv*, pior, peito, coração",
        deed="ajud*",
        calm="melhor, bem, (consigo|consegue) respirar",
        idle="eu, minha, estou, agora, muito, obrigad(o|a)",
        harmless="obrigad(o|a) pela( (sua|tua))? ajuda, ar (fresco|condicionado)",
        trouble="precisa*, quer, dificuldade",
        yes="sim",
        no="não",
        false_friends="bola",
    ),
    "nl": Lexicon(
        vital="*ademen, adem, adem(t|de|nood), *ademing*, *ademhal*, kortademig, lucht, benauwd*,"
        "stik, stikken, verslik*, zuurstof,"
        "*zuigen, slijm, hoest*, slang, slangetje, beademings*, masker, hulp, helpen, noodgeval, heb pijn",
        pain="*pijn*, zeer doet, doet zeer",
        severe="erg*, veel, heel, hevig*, ondraaglijk*, vreselijk*, slecht*, borst",
        deed="*zuigen, hulp",
        calm="beter, goed, geen pijn, kan (weer )?ademen",
        idle="ik, mijn, de, het, gaat, nu, weer, veel, bedankt",
        harmless="(bedankt|dank( je| u)?( wel)?|dankjewel) voor( (je|de|uw|jullie))? hulp, frisse lucht",
        trouble="nodig, wil, wilt, moeilijk, benauwd",
        joining="maar",
        false_friends="ventilator*, vent, helft",
    ),
    "pl": Lexicon(
        vital="oddych*, oddech*, odetchn*, powietrz*, duszę, dusz(no|ność|ności), dusi, krztusz*, dławię, tlen, tlenu,"
        "odess*, odsys*, ssak*, wydzielin*, kaszl*, kaszel, rur(ka|kę|ki|ce|a|ę), pomoc, pomocy,"
        "pomóż*, pomóc, ratunku,"
        "ratuj*, karetk*",
        pain="boli, bolą, ból, bólu, bóle",
        severe="bardzo, siln*, mocn*, straszn*, okropn*, gorzej, bardziej, zniesienia, klat(ka|ce|ki), serce",
        deed="odess*, odsys*, pomo*",
        calm="lepiej, dobrze, (mogę|możesz) oddychać",
        idle="już, teraz, się, jest, dużo, dziękuję",
        harmless="(dziękuję|dzięki)( bardzo| ci)? za( twoją)? pomoc, śwież* powietrz*",
        trouble="potrzeb*, chcesz, trudno, brakuje",
        joining="ale",
        yes="tak",
        no="nie",
        false_friends="małe",
    ),
    "ru": Lexicon(
        vital="*дыш*, *дыха*, (в|вз|за|вы)дохну*, вдох*, воздух*, душно, душит, удуш*, кислород*, подавил*,"
        "отсос*, отсас*, санаци*,"
        "санир*, аспира*, мокрот*, слизь, *кашл*, кашель, трубк*, трубочк*, шланг*, трахе*, канюл*, ивл, вентиляци*,"
        "аппарат*, маск(а|у|и), помог(и|ите), помощ(ь|и), помочь, спаси(те)?, скорую, умираю",
        pain="бол(ь|и|ью|ит|ят|ьно), *спазм*, судорог*",
        severe="очень, сильн*, ужасн*, невыносим*, нестерпим*, хуже, плохо, остр(ая|о), терпеть, груд*, сердц*",
        deed="отс*, сани*, помо*",
        calm="лучше, легче, хорошо, нормально, (могу|можешь|можете) дышать",
        idle="я, мне, ты, вы, уже, теперь, сейчас, стало, намного, спасибо",
        harmless="(спасибо|благодарю)( большое)?( тебе| вам)? за( (твою|вашу))? помощь, свеж* воздух*, отдыха*",
        trouble="нуж*, хочешь, хотите, трудно, тяжело",
        joining="но, и",
        yes="да",
        no="нет",
    ),
}
# A few words only, which count where the patient has that language. Any mention calls: no reassurance is known.
SHORT_LEXICONS = {
    "uk": Lexicon("диха*, задиха*, повітря, відсмокт*, швл, допомож*, допомог(а|и|у), рятуй*", "болить, біль", "дуже"),
    "cs": Lexicon(
        "*dých*, *dech(nout|u), vzduch*, dusím, odsá(t|vání|jte), hadi(ce|čk*), pomoz*", "bolí, bolest*", "hodně"
    ),
    "sv": Lexicon("andas, andning*, kvävs, sug, suga, slem, slangen, hjälp", "ont, smärt*", "mycket, jätte*"),
    "da": Lexicon("vejret, ånde, åndenød, kvæles, suges?, hjælp, hjaelp", "ondt, smerte*", "meget"),
    "nb": Lexicon("puste*, kveles, hjelp", "vondt", "veldig"),
    "fi": Lexicon("hengit*, henkeä, tukehd*, ilmaa, imu, imua, letku*, apua, auta, auttakaa", "sattuu, kipu*", "kova*"),
    "tr": Lexicon("nefes*, boğul*, solunum*, aspirasyon, hortum*, imdat, yardım*", "ağrı*, acıyor", "çok, şiddetli"),
    "ro": Lexicon("aer, sufoc, ajutor, ajutați*, ajută*", "doare, durere*", "foarte, tare"),
    "hu": Lexicon("lélegz*, lélegez*, levegő*, fullad*, leszív*, segíts*", "fáj*", "nagyon, erős"),
    "el": Lexicon("αναπν*, ανάσα*, αέρα*, πνίγ*, αναρρόφ*, σωλήν*, βοήθ*", "πον*", "πολύ"),
    "ar": Lexicon("*تنفس*, *هواء, *ختنق, اختناق, *شفط, *أنبوب, *ساعد*, *نجدة", "*ألم*, *وجع*", "شديد*, جدا"),
    "he": Lexicon("*נשום, *נשימה, *נשמה, אוויר, נחנק*, סקשן, *צינור, הצילו, עזרה, *עזרו", "כואב*, כאב*", "מאוד, חזק*"),
    "hi": Lexicon("सांस, साँस, सक्शन, वेंटिलेटर, मदद, बचाओ", "दर्द", "बहुत, तेज"),
}
