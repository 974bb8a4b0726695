"""What only the user can settle, each with the options that would settle it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from hivbayes.preparation.choices import flag, selector_for
from hivbayes.preparation.intake import Intake
from hivbayes.preparation.merging import Conflict
from hivbayes.preparation.surveys import Survey
from hivbayes.readers.headers import quoted
from hivbayes.readers.labels import ALL_AGES, KINDS, names_adults
from hivbayes.readers.series import Origin, Series

_MOST_OPTIONS = 6
MAP_HELP = f"SERIES is one of {', '.join(KINDS)}, or skip."
_CASCADE = (
    "In UNAIDS' test-and-treat sheet, the counts run: people who know their status, people on ART (on_art), "
    "people with a suppressed viral load."
)


@dataclass(frozen=True)
class Question:
    text: str
    options: list[tuple[str, str]]  # an option to add to the command, and what it would take

    def __str__(self) -> str:
        lines = (
            f"    {option}" + (f"\n        {effect}" if effect else "") for option, effect in self.options
        )
        return "\n".join([self.text, *lines])


def about_unclear(intake: Intake, countries: Collection[str]) -> list[Question]:
    """One question a sheet. A sheet that repeats another, or in which a column was mapped, needs none."""
    sheets: dict[tuple[str, str], list[Series]] = defaultdict(list)
    for series in intake.series:
        if series.meaning.status == "unclear" and series.estimates:
            sheets[series.origin.path, series.origin.sheet].append(series)
    answered = {series.origin.path for series in intake.taken if series.meaning.reason}
    questions: dict[tuple, Question] = {}
    for (path, _), unclear in sheets.items():
        if path not in answered:
            labels = tuple(series.label for series in unclear)
            questions.setdefault((path, labels), _about_sheet(unclear, intake.origins, countries))
    return list(questions.values())


def about_conflicts(conflicts: dict[str, list[Conflict]], origins: Collection[Origin]) -> list[Question]:
    questions = []
    for kind, found in conflicts.items():
        # The example is the one that most sources have a value for, and then the latest.
        country, year, picks = max(found, key=lambda each: (len(each.picks), each.year))
        involved = list(dict.fromkeys(pick.series for conflict in found for pick in conflict.picks))
        count = len({conflict[:2] for conflict in found})
        if len(involved) == 1:
            origin, rows = involved[0].origin, " and ".join(str(pick.estimate.row) for pick in picks[:4])
            text = (
                f"{origin} has different values for {country} {year} in rows {rows} ({count} such "
                "cells). It may be split by sex, age or province: keep only the totals, or leave it out:"
            )
            questions.append(Question(text, [(flag("--map", f"{selector_for(origin, origins)}=skip"), "")]))
            continue
        values = {pick.series: f"has {pick.estimate.value:,.10g} for {country} {year}" for pick in picks}
        one_file = len({series.origin.path for series in involved}) == 1
        options: dict[str, str] = {}
        for series in involved:
            selector = selector_for(series.origin, origins, whole_file=not one_file)
            options.setdefault(
                flag("--prefer", f"{kind.removesuffix(ALL_AGES)}={selector}"), values.get(series, "")
            )
        text = f"The files disagree on {KINDS[kind]} in {count} country-years. Choose which to believe first:"
        questions.append(Question(text, list(options.items())))
    return questions


def about_surveys(conflicts: list[tuple[Survey, Survey]], origins: Collection[Origin]) -> list[Question]:
    pairs: dict[tuple[Origin, Origin], list[tuple[Survey, Survey]]] = defaultdict(list)
    for first, second in conflicts:
        pairs[first.origin, second.origin].append((first, second))
    return [
        Question(
            f"Two files give different counts for what seems one survey ({len(found)} such). Choose a file:",
            [
                (flag("--prefer", f"surveys={selector_for(each.origin, origins)}"), f"row {each.row}: {each}")
                for each in found[0]
            ],
        )
        for found in pairs.values()
    ]


def _about_sheet(unclear: list[Series], origins: Collection[Origin], countries: Collection[str]) -> Question:
    likely = [series for series in unclear if names_adults(series.label)] or unclear
    likely = [series for series in likely if _example(series, countries)[0] > 100] or likely
    origin = unclear[0].origin
    if len(unclear) == 1:
        text = f"{origin} does not say what it holds: {unclear[0].meaning.reason}."
    else:
        sheet = Origin(origin.file, origin.path, origin.sheet)
        text = f"{sheet} has {len(unclear)} series that do not say what they hold."
    guess = None
    if len(likely) == 3 and len({series.label for series in likely}) == 1:
        text, guess = f"{text} {_CASCADE}", likely[1]
    if len(likely) < len(unclear):
        text += " These are the likely ones."
    options = [
        (
            flag(
                "--map", f"{selector_for(series.origin, origins)}={'on_art' if series is guess else 'SERIES'}"
            ),
            f"{quoted(series.label)}: {_example(series, countries)[1]}",
        )
        for series in likely[:_MOST_OPTIONS]
    ]
    return Question(f"{text} To use it, say what it is:", options)


def _example(series: Series, countries: Collection[str]) -> tuple[float, str]:
    """The largest value, among the countries being prepared if it has any of them."""
    estimates = series.estimates
    country, year = max(estimates, key=lambda key: (key[0] in countries, estimates[key][0].value))
    value = estimates[country, year][0].value
    return value, f"up to {value:,.10g} ({country} {year})"
