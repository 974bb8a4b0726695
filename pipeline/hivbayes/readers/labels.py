"""What a series holds, judged from its label. It is taken only when every word of the label is understood."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

ALL_AGES = "_all_ages"
COUNTS = ("plhiv", "on_art", "aids_deaths")
KINDS = {
    "plhiv": "adults (15+) with HIV",
    "on_art": "adults (15+) on ART",
    "aids_deaths": "adult (15+) AIDS deaths",
    "art_coverage": "adult (15+) ART coverage, in percent",
    "plhiv_all_ages": "people of all ages with HIV",
    "on_art_all_ages": "people of all ages on ART",
    "aids_deaths_all_ages": "AIDS deaths at all ages",
    "art_coverage_all_ages": "ART coverage at all ages, in percent",
    "population": "population aged 15-64",
    "life_expectancy": "life expectancy at birth",
}

_SUBJECTS = {  # the first that matches
    "life_expectancy": r"life expectancy",
    "aids_deaths": r"\b(aids|hiv)\b.*\b(deaths?|mortality)|\b(deaths?|mortality).*\b(aids|hiv|art)\b",
    "on_art": r"\b(art|arv|antiretroviral|on treatment)\b",
    "plhiv": r"\bwith hiv|\bplw?hi?v?\b|\bhiv prevalence|prevalence of hiv",
    "population": r"^(total |working age )?population\b",
}
_PERCENT = r"\b(percent|percentage|pct|coverage|proportion|share)\b"
_RATE = r"\b(per|rates?|ratio|prevalence|mortality|growth)\b"
_COUNT = r"\b(number|count|people (receiving|on))\b"
# Some programs take the plus sign out of a file's name.
_FIFTEEN_UP = r"(\b15 ?(years )?(\+|plus|(and|or) (over|older|above))|(?<=adults )15\b(?!-| \d\d\b))"
_EVERY_AGE = rf"all ?ages|adults (ages |aged )?({_FIFTEEN_UP} )?and children( (ages )?0-14)?"
_AGE_RANGE = r"\b\d\d?-\d\d?\b|\b\d\d? ?\+|\bunder \d+|\bage [1-9]\d*"
_LOOK_ALIKES = {
    r"\b(averted|prevented|saved)\b": "deaths averted, not deaths",
    r"\b(low|lower|high|upper|lb|ub)\b": "a bound, not the estimate",
    r"\b(females?|wom[ae]n|girls|mothers|pregnant|pmtct|fmle)\b": "women only",
    r"\b(males?|men|boys|mle)\b": "men only",
    r"\b(child|children|pa?ediatric|infants?|adolescents?|young|youth)\b": "children or young people only",
    r"\b(sub ?national|provinc\w+|districts?|urban|rural)\b": "parts of a country only",
    r"\b(workers?|prisoners|inject|transgender|tb|tuberculosis)\b": "one group of people only",
    r"\b(thousands|millions)\b": "in thousands or millions, not in persons",
    r"\b(know\w*|status|suppress\w*|viral|new|newly|incidence|need\w*|eligible|not|non|orphan\w*|healthy"
    r"|hale|cumulative|targets?)\b": "another indicator with a similar name",
}
_KNOWN_WORDS = re.compile(
    r"aids|hiv|plw?hi?v?|art|arv|antiretroviral|therapy|treatment|cascade|living|receiv(e|ing)|deaths?|related"
    r"|life|expectancy|birth|period|population|working|peo?ple|persons|adults?|age[sd]?|years?|all|both|sex|sexes"
    r"|btsx|total|number|count|percent|percentage|pct|coverage|estimate[sd]?|reported|modell?ed|value|central"
    r"|of|the|in|on|at|to|and|with|among|from|due|who|are|for|trend|epidemic|transition|metrics|variant|medium"
    r"|unaids|aidsinfo|data|download|export|copy|final|csv|xlsx|en|v?\d+|\d{4}-[\d-]+|\d{3}s"
)


@dataclass(frozen=True)
class Meaning:
    status: Literal["taken", "look-alike", "unclear", "other"]
    kind: str = ""  # one of KINDS, where taken; the nearest, where unclear
    reason: str = ""


def interpret(label: str) -> Meaning:
    text = _words(label)
    subject = next((name for name, pattern in _SUBJECTS.items() if re.search(pattern, text)), "")
    every_age, fifteen_up = re.search(_EVERY_AGE, text), re.search(_FIFTEEN_UP, re.sub(_EVERY_AGE, "", text))
    rest = re.sub(f"{_EVERY_AGE}|{_FIFTEEN_UP}", " ", text)
    if subject == "population":
        rest = rest.replace("15-64", " ")
    unknown = [word for word in re.findall(r"[\w-]+", rest) if not _KNOWN_WORDS.fullmatch(word)]
    unlike = _unlike(subject, rest)
    if not subject:
        if unlike or unknown:
            return Meaning("other", reason=unlike)
        return Meaning("unclear", reason="it names no indicator")
    if unlike:
        return Meaning("look-alike", reason=unlike)
    if subject == "population" and "15-64" not in text:
        return Meaning("look-alike", reason="not the population aged 15-64")
    if unknown:
        return Meaning("unclear", subject, f"the words {' '.join(unknown[:4])!r} may change its meaning")
    if subject in ("population", "life_expectancy"):
        return Meaning("taken", subject)
    if bool(fifteen_up) == bool(every_age) and (every_age or "adult" in rest):
        return Meaning("unclear", subject, "it does not say that the ages are 15 and over")
    ages = "" if fifteen_up else ALL_AGES
    if subject == "on_art" and re.search(_PERCENT, text):
        if "number" in text:
            return Meaning("unclear", subject + ages, "it names both a count and a percentage")
        return Meaning("taken", "art_coverage" + ages)
    if subject == "on_art" and not re.search(_COUNT, text):
        return Meaning("unclear", subject + ages, "it does not say whether it holds counts or percentages")
    return Meaning("taken", subject + ages)


def names_adults(label: str) -> bool:
    return bool(re.search(_FIFTEEN_UP, _words(label)))


def _unlike(subject: str, text: str) -> str:
    for pattern, reason in _LOOK_ALIKES.items():
        if re.search(pattern, text):
            return reason
    if ages := re.search(_AGE_RANGE, re.sub(r"\d{4}-[\d-]+", "", text)):
        return f"ages {ages[0].removeprefix('age ')} only"
    if subject and (re.search(_RATE, text) or (subject != "on_art" and re.search(_PERCENT, text))):
        return "a percentage or a rate, not a count"
    return ""


def _words(label: str) -> str:
    text = unicodedata.normalize("NFKC", label[:600]).casefold()
    text = re.sub(r"(?<=.)_population_|population:", " ", text)  # how AIDSinfo brings in the subgroup
    text = re.sub(r"(?<=\d)\s*(?:[-‐-―−]|to)\s*(?=\d)", "\0", text.replace("anti-retro", "antiretro"))
    text = re.sub(r"\b(\d\d?)_(\d\d)\b|(?<=_)(\d\d?)_(\d\d)(?!\d)", lambda m: m[0].replace("_", "\0"), text)
    text = text.replace("%", " percent ").replace("#", " number ").replace("≥15", "15+")
    return " ".join(re.sub(r"[^\w+\0]|_", " ", text).replace("\0", "-").split())
