import pytest

from hivbayes.errors import InputError
from hivbayes.models import get_model
from hivbayes.models.problems import resolve_choices

NNRTI = get_model("nnrti")
TEXT = """\
# Prévision
preset = "appendix"
[settings]
pdr_measure = "point"
[priors]
kappa = 0.3
tau = [0.1, 0.2]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_config_lies_over_its_preset_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "c.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    choices = resolve_choices(NNRTI, None, tmp_path / "c.toml")
    assert (choices.settings.omega_distribution, choices.settings.pdr_measure) == ("lognormal", "point")
    priors = [str(choices.priors[name]) for name in ("kappa", "tau", "xi")]
    assert priors == ["fixed(0.3)", "uniform(0.1, 0.2)", "beta(2, 2)"]


def test_the_preset_argument_wins():
    assert resolve_choices(NNRTI, "published", {"preset": "appendix"}).settings.omega_distribution == "gamma"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('preset = "robsut"', "Did you mean 'robust'"),
        ("[priors]\nkapa = 1", "Did you mean 'kappa'"),
        ("[prior]\nkappa = 1", "Did you mean 'priors'"),
        ("kappa = 1", r"under a line that reads \[priors\]"),
        ("[settings]\npdr_mesure = 'flow'", "Did you mean 'pdr_measure'"),
        ("[settings.transition]\ncoverge = 1", "Did you mean 'coverage'"),
        ("[settings.transition]\ncoverage = 90", "transition.coverage = 90 is not allowed"),
        ("[priors]\nkappa = 0,3", "line 2.*decimals with a point"),
        ("[priors]\nkappa = “gamma(1, 2)”", "curly quotes"),
        ("#" * 1_000_001, "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_config_says_how_to_mend_it(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        resolve_choices(NNRTI, None, tmp_path / "c.toml")


def test_every_bad_prior_is_listed():
    with pytest.raises(InputError, match="3 problems"):
        resolve_choices(NNRTI, None, {"priors": {"beta": -1, "tau": "wide", "zeta": 1}})
