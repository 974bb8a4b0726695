"""The trials and arms that the tables name, and which parameters each arm uses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivbayes.models.base import Problem


def arm_label(trial: str, arm: str) -> str:
    return f"{trial}: {arm}"


def arm_labels(table: pd.DataFrame) -> list[str]:
    """One a row."""
    return [arm_label(*names) for names in zip(table["trial"].tolist(), table["arm"].tolist(), strict=True)]


def placed_times(people: pd.DataFrame) -> np.ndarray:
    """Each person's months, with an infection between two tests placed halfway between them."""
    return ((people["months"] + people["last_negative_months"].fillna(people["months"])) / 2).to_numpy()


@dataclass(frozen=True)
class Design:
    """`arms` lists the rows of the arms table first, in their order. The arrays have one value an arm."""

    trials: list[str]
    arms: list[str]
    trial_of_arm: np.ndarray
    on_prep: np.ndarray
    open_label: np.ndarray
    compensates: np.ndarray  # whether kappa applies

    @classmethod
    def of(cls, problem: Problem) -> "Design":
        columns = ["trial", "arm", "role", "open_label"]
        tables = [problem.tables[name][columns] for name in ("arms", "participants")]
        arms = pd.concat(tables).drop_duplicates(["trial", "arm"])
        trial_of_arm, trials = pd.factorize(arms["trial"])
        on_prep = (arms["role"] == "prep").to_numpy()
        open_label = on_prep & (arms["open_label"] == "yes").to_numpy()
        compensates = on_prep if problem.settings.risk_compensation_in == "all" else open_label
        return cls(list(trials), arm_labels(arms), trial_of_arm, on_prep, open_label, compensates)

    @property
    def prep_arms(self) -> list[str]:
        return self.named(self.on_prep)

    @property
    def trial_of_prep_arm(self) -> np.ndarray:
        return self.trial_of_arm[self.on_prep]

    def named(self, chosen: np.ndarray) -> list[str]:
        return [label for label, keep in zip(self.arms, chosen, strict=True) if keep]
