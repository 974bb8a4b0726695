"""What the schemas cannot see, and what a reader of any result must know first."""

from hivbayes.content import Notice, simulated
from hivbayes.errors import Faults
from hivbayes.models.base import Problem
from hivbayes.models.rules import check_not_above, lack_rows, refuse_rows, source_of, within_row_limit
from hivbayes.models.two_sex import sources, targets
from hivbayes.models.two_sex.epidemic import SEXES
from hivbayes.models.two_sex.experts import check_experts, pool
from hivbayes.models.two_sex.schemas import DATA_SCHEMAS, SURVEY_TABLES

MOST_YEARS = 100
MOST_ROWS = 1000
SIMULATED = "simulated"


def validate(problem: Problem, faults: Faults) -> None:
    _check_rows(problem, faults)
    _check_targets(problem, faults)
    before = len(faults.messages)
    if "experts" in problem.tables:
        check_experts(problem.tables["experts"], faults)
    if len(faults.messages) == before:
        with faults.collecting():
            sources.check_coverage(sources.sources_of(problem, pool(problem.tables.get("experts")), {}))


def _check_rows(problem: Problem, faults: Faults) -> None:

    for schema in DATA_SCHEMAS:
        if not within_row_limit(
            problem.tables[schema.name], MOST_ROWS, "Give one row a survey and sex.", faults
        ):
            return
    check_not_above(problem.tables["prevalence"], "positive", "tested", faults)
    check_not_above(problem.tables["resistance"], "resistant", "infected", faults)
    low, point, high = (problem.tables["incidence_estimates"][end] for end in ("lower", "estimate", "upper"))
    refuse_rows(
        problem.tables["incidence_estimates"],
        ~((low > 0) & (low < high) & point.between(low, high)),
        "{estimate:g} with the interval {lower:g} to {upper:g} is not in the order 0 < lower < upper",
        "Put the estimate inside its interval. If the interval reaches 0, give the counts in incidence.csv.",
        faults,
    )
    for name in () if problem.settings.at_equilibrium else SURVEY_TABLES:
        years, start = targets.elapsed(problem, problem.tables[name]["time"]), targets.start_year(problem)
        cause = f"time {{time:g}} is not within {MOST_YEARS} years after start_year = {start}"
        remedy = "Check it, or give --config a file that sets start_year under [settings]."
        refuse_rows(problem.tables[name], (years < 0) | (years > MOST_YEARS), cause, remedy, faults)


def _check_targets(problem: Problem, faults: Faults) -> None:
    settings, surveyed = problem.settings, targets.uses_surveys(problem)
    if lack_rows(problem.tables.values()):
        return
    if settings.targets in ("surveys", "both") and not surveyed:
        cause = f'targets = "{settings.targets}", but there is no prevalence or incidence row'
        faults.add("[settings]", cause, 'Give surveys with --data, or set targets = "filter".')
    if settings.sampler == "rejection" and (surveyed or len(problem.tables["resistance"])):
        cause = 'sampler = "rejection" can use only the filter, and the data hold surveys or trials'
        faults.add(
            "[settings]", cause, 'Give --config a file that sets sampler = "stan", or leave the data out.'
        )
    if settings.at_equilibrium:
        return
    surveys = problem.tables["prevalence"]
    for name, sex in zip(("P_w", "P_m"), SEXES, strict=True):
        if name in problem.priors and not 0 < problem.priors[name].median < 1:
            cause = f"with {name} = {problem.priors[name].median:g} there is no epidemic to simulate"
            faults.add("[priors]", cause, "Give a prevalence above 0 and below 1.")
        if surveyed and name not in problem.priors and not (surveys["sex"] == sex).any():
            remedy = f"Add one, or set {name} under [priors]."
            faults.add(source_of(surveys), f"there is no prevalence row for {sex}", remedy)


def usable(problem: Problem) -> tuple[Problem, list[str]]:
    omissions = []
    if problem.settings.targets == "filter" and (count := len(targets.survey_times(problem))):
        omissions.append(f'{count} survey rows are left out, because targets = "filter".')
        problem = problem.with_tables(**{name: problem.tables[name].iloc[:0] for name in SURVEY_TABLES})
    # Settled here, so that time 0 stays put when a check holds the first survey out.
    return problem.with_settings(start_year=targets.start_year(problem)), omissions


def data_notices(problem: Problem) -> list[Notice]:
    notices = []
    if any((problem.tables[schema.name]["study"] == SIMULATED).any() for schema in DATA_SCHEMAS):
        text = "Rows whose study is “simulated” come from the model, and describe no real population."
        notices.append(simulated(text))
    if problem.settings.targets == "auto" and targets.uses_surveys(problem):
        text = (
            "What they do not cover is left to the priors, and can be less certain than under the filter. "
            'To keep it too, set targets = "both".'
        )
        notices.append(Notice("The surveys take the place of the paper's filter", text))
    if problem.settings.at_equilibrium and targets.uses_surveys(problem):
        text = (
            "Survey times are ignored, and prevalence P fixes incidence at (mu + d) P / (1 - P). "
            "If the epidemic is rising or falling, use prep-resistance, which follows it over time."
        )
        notices.append(Notice("This model holds the epidemic at equilibrium", text))
        counts = problem.tables["prevalence"].groupby("sex")[["positive", "tested"]].sum()
        share = counts["positive"] / counts["tested"]
        is_papers = "beta_m" in problem.priors and sources.is_papers(problem, "beta_m")
        if is_papers and len(share) == 2 and share["women"] > share["men"]:
            text = (
                'The 2012 paper\'s priors give men the higher risk per act. Set male_risk = "ratio" under '
                "[settings] for the 2016 paper's prior, in which women's risk is the higher."
            )
            notices.append(Notice("Women have the higher prevalence in these surveys", text))
    return notices
