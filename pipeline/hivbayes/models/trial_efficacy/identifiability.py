"""What trial outcomes cannot tell, and how much each of those unknowns would move psi."""

import numpy as np
import pandas as pd
import xarray as xr

from hivbayes.content import Bullets, Section, Table, Text
from hivbayes.models.base import Problem
from hivbayes.models.trial_efficacy import hazards
from hivbayes.models.trial_efficacy.design import Design, arm_labels
from hivbayes.models.trial_efficacy.draws import arm_hazards
from hivbayes.models.trial_efficacy.observations import follow_up_years

# kappa and exposure_variance
ASSUMPTIONS = {
    "Equal exposure": (1.0, 0.0),
    "kappa 1.2": (1.2, 0.0),
    "kappa 0.8": (0.8, 0.0),
    "v = 1": (1.0, 1.0),
    "v = 4": (1.0, 4.0),
}


def identifiability(problem: Problem, draws: xr.Dataset) -> Section:
    priors, variance = problem.priors, problem.settings.exposure_variance
    scope = "" if problem.settings.risk_compensation_in == "all" else " in open-label arms, and 1 elsewhere"
    limits = [
        "psi apart from behaviour. Infections reveal only the product kappa × (1 − psi), so the prior of "
        f"kappa decides how it is split. Here kappa is {priors['kappa'].brief}{scope}.",
        "The drug apart from adherence. psi is an average over exposures with and without drug in the "
        "body, so a low value may mean that pills were not taken. For that reason trials are not pooled.",
        "The risk of one exposure apart from their number. Only p × N0 enters the fit. N0 is worked out "
        f"from the assumed p, here {priors['p'].brief}, and is no finding. psi does not depend on p, "
        "and omega hardly does.",
        "How unevenly people are exposed, or whether PrEP protects everyone partly or some people fully. "
        "Arm totals hold no information on either, and individual times hold little at real incidences. "
        f"Here exposure_variance (v) is set to {variance:g}.",
    ]
    alternatives = psi_under_assumptions(problem, draws).map(lambda x: "–" if np.isnan(x) else f"{x:z.1%}")
    caption = "The psi that gives the same median infection rates under other assumptions."
    if (alternatives == "–").any(axis=None):
        caption += " A dash marks an arm whose length of follow-up is not given."
    return Section(
        "What the data cannot identify",
        [
            Text("Trials measure the control arm's incidence and the ratio between arms. They do not tell:"),
            Bullets(limits),
            Table(alternatives.rename_axis("PrEP arm").reset_index(), caption),
        ],
    )


def psi_under_assumptions(problem: Problem, draws: xr.Dataset) -> pd.DataFrame:
    """A row a PrEP arm and a column an assumption. Each arm keeps its rate over its own follow-up."""
    design, years = Design.of(problem), _follow_up(problem)
    known = ~np.isnan(years)
    years = np.where(known, years, 1.0)
    rates = hazards.mean_rate(arm_hazards(problem, draws) * years, problem.settings.exposure_variance)
    control_of_trial = np.zeros(len(design.trials), dtype=int)
    control_of_trial[design.trial_of_arm[~design.on_prep]] = np.flatnonzero(~design.on_prep)
    controls, columns = control_of_trial[design.trial_of_prep_arm], {}
    control_rate = np.median(rates[:, controls], axis=0)
    prep_rate = control_rate * np.median(rates[:, design.on_prep] / rates[:, controls], axis=0)
    for name, (kappa, variance) in ASSUMPTIONS.items():
        on_prep = hazards.dose_for_rate(prep_rate, variance) / years[design.on_prep]
        psi = 1 - on_prep / (kappa * hazards.dose_for_rate(control_rate, variance) / years[controls])
        columns[name] = np.where((known[design.on_prep] & known[controls]) | (variance == 0), psi, np.nan)
    return pd.DataFrame(columns, design.prep_arms)


def _follow_up(problem: Problem) -> np.ndarray:
    """Years, for each arm of the design; NaN where the tables do not say."""
    arms, people = problem.tables["arms"], problem.tables["participants"]
    stated = arms[["follow_up_months", "participants"]].notna().any(axis=1)
    months = people["months"].groupby(np.array(arm_labels(people)), sort=False).mean()
    return np.concatenate([np.where(stated, follow_up_years(arms), np.nan), months / hazards.MONTHS_A_YEAR])
