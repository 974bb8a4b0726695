"""A problem as the data of stan/condom_use.stan."""

from typing import Any

from hivbayes.models.base import Problem
from hivbayes.models.condom_use import surveys
from hivbayes.models.condom_use.kernel import BALANCE_CODES
from hivbayes.models.condom_use.simulator import quarter_of, ramps


def stan_data(problem: Problem) -> dict[str, Any]:
    settings, table = problem.settings, problem.tables["surveys"]
    quarters = quarter_of(table["year"], settings)
    steps = int(quarters.max(initial=1))
    moved = ramps(settings, 0, steps - 1)
    full = settings.structure == "full"
    with_art = moved[(moved["art_f"] > 0) & full]
    positive, tested, design = surveys.counts(table)
    return {
        "T": steps,
        "T_art": len(with_art),
        "condom_ramp": moved["condom"].copy(),
        "circumcision_ramp": moved["circumcision"].copy(),
        "art_f_ramp": with_art["art_f"].copy(),
        "art_m_ramp": with_art["art_m"].copy(),
        "full": int(full),
        "balance": BALANCE_CODES[settings.balance],
        "K": len(table),
        "place": surveys.group_index(table) * (steps + 1) + quarters + 1,
        "positive": positive / design,
        "negative": (tested - positive) / design,
    }
