"""The common answer scales, from low to high. Labels that share a step are joined by "|"."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

Steps = dict[str, int]

_ENGLISH = (
    (
        "very strongly disagree",
        "strongly disagree|strong disagree|completely disagree|totally disagree|disagree strongly"
        "|disagree completely|fully disagree|do not agree at all",
        "disagree|moderately disagree|mostly disagree|do not agree|don't agree",
        "somewhat disagree|tend to disagree|rather disagree|partly disagree|disagree somewhat",
        "slightly disagree|disagree a little",
        "neutral|neither|undecided|unsure|uncertain",
        "slightly agree|agree a little",
        "somewhat agree|tend to agree|rather agree|partly agree|agree somewhat",
        "agree|moderately agree|mostly agree",
        "strongly agree|strong agree|completely agree|totally agree|agree strongly"
        "|agree completely|fully agree",
        "very strongly agree",
    ),
    (
        "never",
        "almost never|hardly ever|very rarely",
        "rarely|seldom",
        "occasionally",
        "sometimes",
        "about half the time",
        "fairly often",
        "often|frequently",
        "very often|usually|mostly|most of the time",
        "almost always",
        "always|all of the time",
    ),
    ("not at all", "several days", "more than half the days", "nearly every day"),
    ("very poor|very bad|terrible", "poor|bad", "fair|average", "good", "very good", "excellent"),
    (
        "none of the time",
        "a little of the time",
        "some of the time",
        "most of the time",
        "all of the time",
    ),
    ("very low", "low", "medium|moderate|average", "high", "very high"),
    (
        "much worse",
        "worse|somewhat worse",
        "about the same|same|the same",
        "better|somewhat better",
        "much better",
    ),
    ("none", "mild", "moderate", "severe", "very severe|extreme"),
)
# Steps are joined by "<". "{X}" stands for each of the language's strong words in turn.
_AGREEMENT = (
    (
        "voll|voll und ganz|völlig|vollkommen|stark|sehr|absolut|gar|überhaupt|ganz und gar",
        "stimme {X} nicht zu|trifft {X} nicht zu|lehne {X} ab<stimme nicht zu|trifft nicht zu"
        "|lehne ab"
        "<stimme eher nicht zu|trifft eher nicht zu|lehne eher ab|trifft wenig zu"
        "<teils teils|neither|neutral|unentschieden|trifft teilweise zu|stimme teilweise zu"
        "<stimme eher zu|trifft eher zu<stimme zu|trifft zu<stimme {X} zu|trifft {X} zu",
    ),
    (
        "totalmente|completamente|muy",
        "{X} en desacuerdo<en desacuerdo<algo en desacuerdo|parcialmente en desacuerdo"
        "<neutral|neutro|neither"
        "|indiferente|indeciso"
        "<algo de acuerdo|parcialmente de acuerdo<de acuerdo<{X} de acuerdo",
    ),
    (
        "totalmente|completamente|fortemente|plenamente|muito",
        "discordo {X}<discordo<discordo parcialmente|discordo em parte"
        "<neutro|indiferente|indeciso|neither"
        "<concordo parcialmente|concordo em parte<concordo<concordo {X}",
    ),
    (
        "tout à fait|totalement|fortement|entièrement|complètement",
        "pas du tout d'accord|{X} en désaccord<pas d'accord|en désaccord"
        "<plutôt pas d'accord|plutôt en désaccord"
        "<neutre|neither"
        "<plutôt d'accord<d'accord<{X} d'accord",
    ),
    (
        "completamente|totalmente|fortemente|molto|del tutto|pienamente",
        "{X} in disaccordo|per niente d'accordo<in disaccordo<poco d'accordo"
        "|abbastanza in disaccordo"
        "<neutrale|neutro|indifferente|neither"
        "<abbastanza d'accordo<d'accordo<{X} d'accordo",
    ),
    (
        "helemaal|zeer|volledig|sterk",
        "{X} oneens|{X} mee oneens|{X} niet mee eens<oneens|mee oneens|niet mee eens"
        "<een beetje oneens"
        "<neutraal|neither<een beetje eens<eens|mee eens<{X} eens|{X} mee eens",
    ),
    (
        "kesinlikle|tamamen|hiç",
        "{X} katılmıyorum<katılmıyorum<kısmen katılmıyorum"
        "<kararsızım|neither|nötr"
        "<kısmen katılıyorum<katılıyorum<{X} katılıyorum",
    ),
    (
        "sangat",
        "{X} tidak setuju<tidak setuju<kurang setuju<netral|ragu ragu|ragu<cukup setuju"
        "|agak setuju<setuju<{X} setuju",
    ),
    (
        "полностью|совершенно|абсолютно|категорически",
        "{X} не согласен<не согласен<скорее не согласен<нейтрально|neither"
        "<скорее согласен<согласен<{X} согласен",
    ),
    (
        "zdecydowanie|całkowicie",
        "{X} się nie zgadzam|{X} nie zgadzam się<nie zgadzam się<raczej się nie zgadzam"
        "<neither|neutralnie"
        "<raczej się zgadzam<zgadzam się<{X} się zgadzam",
    ),
    *(
        (
            "非常|完全|很|十分|极|極",
            f"{{X}}不{word}<不{word}<比较不{word}|不太{word}|有点不{word}|有點不{word}"
            f"<一般|中立|普通|不确定|不確定<比较{word}|有点{word}|有點{word}|基本{word}<{word}<{{X}}{word}",
        )
        for word in ("同意", "符合", "满意", "滿意")
    ),
    (
        "全く|まったく|非常に|とても|強く",
        "{X}そう思わない|{X}あてはまらない<そう思わない|あてはまらない<あまりそう思わない|あまりあてはまらない"
        "<どちらともいえない|どちらでもない<ややそう思う|ややあてはまる<そう思う|あてはまる<{X}そう思う|{X}あてはまる",
    ),
    ("전혀|매우", "{X} 그렇지 않다|{X} 아니다<그렇지 않다|아니다<보통이다|보통<그렇다<{X} 그렇다"),
    (
        "بشدة|تماما",
        "غير موافق {X}|لا أوافق {X}<غير موافق|لا أوافق<محايد<موافق|أوافق<موافق {X}|أوافق {X}",
    ),
)
_OTHERS = (
    "nie|niemals<fast nie|sehr selten<selten<manchmal|gelegentlich<oft|häufig<sehr oft"
    "|sehr häufig|meistens<fast immer<immer",
    "nunca<casi nunca<raramente|rara vez|pocas veces<a veces|algunas veces|ocasionalmente"
    "<a menudo|frecuentemente|con frecuencia|muchas veces<casi siempre<siempre",
    "nunca<quase nunca<raramente|poucas vezes<às vezes|algumas vezes<frequentemente"
    "|muitas vezes<quase sempre<sempre",
    "jamais<presque jamais<rarement<parfois|quelquefois<souvent<très souvent"
    "|presque toujours<toujours",
    "mai<quasi mai<raramente<a volte|qualche volta|talvolta<spesso<molto spesso"
    "|quasi sempre<sempre",
    "nooit<zelden<soms<regelmatig<vaak<zeer vaak|bijna altijd<altijd",
    "hiçbir zaman|asla|hiç<nadiren<bazen|ara sıra<sık sık|sıklıkla<çoğu zaman|genellikle<her zaman",
    "tidak pernah<jarang<kadang kadang<sering<sangat sering<selalu",
    "никогда<редко<иногда<часто<очень часто<всегда",
    "nigdy<rzadko<czasami|czasem<często<bardzo często<zawsze",
    "从不|从来不|從不<很少<偶尔|偶爾<有时|有時<经常|經常<总是|總是",
    "muy bajo|muy baja|muito baixo|muito baixa|sehr niedrig|sehr gering|très faible<bajo|baja|baixo"
    "|baixa|niedrig|gering|faible<medio|media|mittel|moyen<alto|alta|hoch|élevé"
    "<muy alto|muy alta|muito alto|muito alta|sehr hoch|très élevé",
    "muy malo|muy mala|péssimo|muito ruim|sehr schlecht|très mauvais<malo|mala|ruim|schlecht"
    "|mauvais"
    "<regular|mittel|moyen<bueno|buena|bom|boa|gut|bon<muy bueno|muy buena|muito bom|sehr gut"
    "|très bon<excelente|ótimo|ausgezeichnet|excellent",
    "sd<d<n|u<a<sa",
    "sts<ts<ks<n|r|rr<s<ss",
    "no|n|nein|non|não|nee|hayır|tidak|нет|nie|否|いいえ<yes|y|ja|sí|oui|sim|evet|ya|да|tak|是|はい",
    "no<maybe|not sure|unsure|sometimes<yes",
    "false|falsch|falso|faux<true|wahr|richtig|verdadero|verdadeiro|vrai",
    "incorrect|wrong<correct|right",
)
_NO_ANSWER = re.compile(
    r"(do not|don't|dont|can't|cannot|can not) (know|say|tell|answer|remember|judge"
    r"|choose).*|dk|dk na"
    r"|(would )?(prefer|rather) not.*|not (applicable|asked|answered|relevant|stated)"
    r"|(.* )?n a|does not apply"
    r"|doesn't apply|inapplicable|no (answer|response|opinion|data)|refus(ed|al).*"
    r"|declined?.*|missing.*|skipped"
    r"|weiss (es )?nicht.*|keine angabe.*|nicht beurteilbar|kann ich nicht.*|verweigert"
    r"|no (lo )?(se|sabe|aplica|contesta|responde|procede).*|ns nc|prefiero no.*"
    r"|nao (sei|sabe|se aplica|respondeu).*|(je )?ne sai[st] pas.*|sans (opinion|objet|reponse)|nsp"
    r"|non (concerne|applicable|so|applicabile)|weet (ik )?niet.*|niet van toepassing|nvt"
    r"|bilmiyorum|fikrim yok|tidak tahu|не знаю|затрудняюсь ответить|nie wiem"
    r"|不知道|不适用|不適用|わからない|모름"
)
_DURATION = re.compile(
    r"(\d+(?:[.,]\d+)?)(?:\s*[-–]\s*\d+|\+)?\s*"
    r"(sec(?:ond)?|min(?:ute)?|hour|hr|day|week|month|year)s?\.?(?: or more| ago)?"
)
# By a unit's first two letters. Rough values will do, since they only put labels in order.
_SECONDS = {
    "se": 1,
    "mi": 60,
    "ho": 3600,
    "hr": 3600,
    "da": 86_400,
    "we": 6e5,
    "mo": 3e6,
    "ye": 3e7,
}
_RATE = re.compile(
    r"(?:(less than|more than|almost|nearly|about|at least) )?"
    r"(?:(\d+)(?: (?:to |or )?\d+)? (?:times?|days?) "
    r"|(once|twice|a few|several)(?: or twice| times)? )?"
    r"(?:a|per|every|each) (day|week|month|year)(?: or \w+)?"
)
_RATES = {"yearly": 1.0, "monthly": 10.0, "weekly": 50.0, "daily": 347.0}
_TIMES = {"once": 1, "twice": 2, "a few": 2.5, "several": 3}
_NEARLY = {"less than": 0.5, "almost": 0.8, "nearly": 0.8, "more than": 1.5}
# Words of degree, which stand alone or before whatever is rated: "poco importante", "very sure".
_DEGREES = (
    "not at all|not|nada|gar nicht|überhaupt nicht|nicht|pas du tout|pas|per niente|per nulla"
    "|helemaal niet|niet|hiç|tidak|совсем не|wcale nie",
    "not very|not so|not too|very little|muy poco|muito pouco|eher nicht|plutôt pas",
    "slightly|a little|a little bit|a bit|poco|un poco|pouco|um pouco|wenig|weniger|kaum|peu|un peu"
    "|weinig|een beetje|az|kurang|мало|mało",
    "somewhat|algo|etwas|eher|plutôt|enigszins|biraz|agak",
    "moderately|fairly|medianamente|moderadamente|regular|razoavelmente|mais ou menos|mittel|mäßig"
    "|mittelmäßig|moyennement|modérément|moderatamente|mediamente|redelijk|orta derecede|cukup"
    "|умеренно|średnio",
    "",
    "quite|quite a bit|quite a lot|ziemlich|assez|abbastanza|bastante|tamelijk|oldukça|довольно",
    "very|very much|a lot|highly|muy|mucho|muito|sehr|très|beaucoup|molto|zeer|heel|çok|sangat"
    "|очень|bardzo",
    "extremely|completely|totally|extremadamente|sumamente|totalmente|completamente|extremamente"
    "|äußerst|extrem|extrêmement|tout à fait|estremamente|uiterst|son derece|крайне",
)
_NEITHER = re.compile(
    r"^(neither .+ n?or|weder( .+)? noch|(nao|nem) .+ nem|(ni|ne|noch|ani|ни) .+ \4)\b.*"
)
_SPEAKER = re.compile(r"^(i am|i'm|i|ich|je suis|estoy|sono|eu|ik ben het|ik ben|saya|я) (?=...)")
_OPPOSITES = {
    "easy": "difficult",
    "good": "bad",
    "positive": "negative",
    "true": "false",
    "happy": "sad",
}
_NEGATIONS = ("un", "dis", "in", "im", "ir", "il", "not ", "des", "on", "не", "nie")


@lru_cache(maxsize=4096)
def normal(label: str) -> str:
    """The label without case, accents, punctuation and the "I" of "I agree". Every "neither … nor"
    becomes "neither"."""
    plain = unicodedata.normalize("NFKD", label.casefold().replace("ı", "i").replace("’", "'"))
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", plain))
    plain = " ".join(re.sub(r"[_/,.;!-]", " ", plain).split())
    return _NEITHER.sub("neither", _SPEAKER.sub("", plain))


def is_no_answer(label: str) -> bool:
    """Whether it is a label such as "Don't know", also where it carries a number."""
    return bool(_NO_ANSWER.fullmatch(normal(re.sub(r"[\d()\[\]=:]", " ", label))))


def no_answers(codes: Mapping[str, float | None]) -> set[str]:
    """The labels of one scale that mean "no answer". "Does not apply" is an answer where the scale
    starts with it: as its point 1, or below other degrees of applying."""
    refusals = {label for label in codes if is_no_answer(label)}
    others = {normal(label): code for label, code in codes.items() if label not in refusals}
    lowest = min((code for code in others.values() if code is not None), default=None)
    for label in list(refusals):
        word, code = re.search("appl|aplic|relevan|toepassing", normal(label)), codes[label]
        if word:
            is_first = code is None or lowest is None or code < lowest
            if (is_first and any(word[0] in other for other in others)) or (code, lowest) == (1, 2):
                refusals.remove(label)
    return refusals


def _seconds_in(label: str) -> float | None:
    """The length of a time such as "15 minutes" or "1-2 hours"."""
    match = _DURATION.fullmatch(label.casefold())
    return float(match[1].replace(",", ".")) * _SECONDS[match[2][:2]] if match else None


def _times_a_year(label: str) -> float | None:
    """How often "twice a week" or "several times a month" is."""
    plain = normal(label)
    if plain.startswith("never") or plain in _RATES:
        return _RATES.get(plain, 0.0)
    if not (match := _RATE.fullmatch(plain)):
        return None
    count = float(match[2]) if match[2] else _TIMES[match[3] or "once"]
    return count * _SECONDS["ye"] / _SECONDS[match[4][:2]] * _NEARLY.get(match[1], 1)


def by_amount(labels: Collection[str]) -> dict[str, float]:
    """Label → its amount, if all are different lengths of time or all are different frequencies."""
    for measure in (_seconds_in, _times_a_year):
        amounts = {label: amount for label in labels if (amount := measure(label)) is not None}
        if len(set(amounts.values())) == len(labels):
            return amounts
    return {}


def _steps(scale: Iterable[str]) -> Steps:
    return {normal(label): step for step, labels in enumerate(scale) for label in labels.split("|")}


def _with_strong_words(words: str, scale: str) -> list[str]:
    steps = scale.split("<")
    return ["|".join(step.replace("{X}", word) for word in words.split("|")) for step in steps]


def _with_degrees(word: str, first: int = 0) -> list[str]:
    steps = _DEGREES[first:]
    return ["|".join(f"{degree} {word}" for degree in step.split("|")) for step in steps]


def _unipolar(word: str) -> list[str]:
    lowest, *others = _with_degrees(word)
    return [f"{lowest}|not {word} at all|un{word}|sin {word}", *others]


def _bipolar(lows: list[str], high: str) -> list[str]:
    below = map("|".join, zip(*(_with_degrees(low, 2) for low in lows), strict=True))
    return [*list(below)[::-1], "neutral|neither|neutro|neutre", *_with_degrees(high, 2)]


_DEGREE_WORDS = sorted(filter(None, _steps(_DEGREES)), key=len, reverse=True)
_DEGREE = re.compile(f"(?:{'|'.join(_DEGREE_WORDS)}) (.+)")
_KNOWN = [
    *map(_steps, _ENGLISH),
    _steps(filter(None, _DEGREES)),
    *(_steps(_with_strong_words(*entry)) for entry in _AGREEMENT),
    *(_steps(scale.split("<")) for scale in _OTHERS),
]


@lru_cache(maxsize=256)
def _scales_around(word: str) -> list[Steps]:
    highs = [word, *(word.removeprefix(start) for start in _NEGATIONS if word.startswith(start))]
    lows = {
        high: [*(start + high for start in _NEGATIONS), _OPPOSITES.get(high, f"no {high}")]
        for high in highs
    }
    return [*(_steps(_bipolar(lows[high], high)) for high in highs), _steps(_unipolar(word))]


def scales_for(labels: Iterable[str]) -> list[Steps]:
    """The known scales, and words of degree around whatever adjectives these labels have."""
    rated = Counter(match[1] for label in labels if (match := _DEGREE.fullmatch(label)))
    return [*_KNOWN, *(steps for word, _ in rated.most_common(2) for steps in _scales_around(word))]
