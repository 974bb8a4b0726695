"""Each model compiled and fitted by a real CmdStan, wherever one is installed."""

import numpy as np
import pytest

import hivbayes
from hivbayes.inference.embedded import density_of
from hivbayes.inference.installation import find_cmdstan
from hivbayes.inference.positions import matched
from hivbayes.models import MODEL_NAMES
from hivbayes.workflow.infer import stan_program

pytestmark = pytest.mark.slow


def contents(run):
    return sorted(path.relative_to(run.path) for path in run.path.rglob("*"))


def median_variance(summary):
    """The Monte Carlo variance of each median, were the posterior normal."""
    return np.pi / 2 * ((summary["upper"] - summary["lower"]) / 3.92) ** 2 / summary["ess_bulk"]


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_cmdstan_gives_the_run_that_the_embedded_engine_gives(model, tmp_path):
    cmdstan = find_cmdstan()
    if reason := cmdstan.obstacle() if cmdstan else "needs CmdStan: run `hivbayes install-cmdstan`":
        pytest.skip(reason)
    compiled = hivbayes.fit(model, seed=1, out=tmp_path / "auto")
    embedded = hivbayes.fit(model, seed=2, out=tmp_path / "embedded", engine="embedded")

    assert compiled.record["engine"] == "cmdstan"
    assert compiled.passed, compiled.diagnostics["failures"]
    assert contents(compiled) == contents(embedded)
    for group in embedded.record["groups"]:
        assert set(compiled.group(group)) == set(embedded.group(group))

    # At CmdStan's draws the two log densities differ only by the constants that each drops.
    density, draws = density_of(stan_program(compiled.model, compiled.problem)), compiled.warm_start()
    positions = matched(draws.raw, density.layout, compiled.model.raw_labels(compiled.problem))
    differences = [density(position)[0] for position in positions[::20]] - draws.log_density[::20]
    assert np.ptp(differences) < 1e-6

    ours, theirs = (run.summary().set_index(["quantity", "group", "year"]) for run in (compiled, embedded))
    errors = (ours["median"] - theirs["median"]) / np.sqrt(median_variance(ours) + median_variance(theirs))
    assert ours.index.equals(theirs.index)
    assert errors.abs().max() < 5
    print(f"{model}: densities {np.ptp(differences):.1g}, medians {errors.abs().max():.1f} standard errors")
