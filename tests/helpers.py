"""What several test modules share."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, which belongs to others and is not part of the project")
    return path


def stan_function(file, name):
    import stanli

    from hivbayes.locations import STAN_DIR

    files = [file] if isinstance(file, str) else file
    includes = "".join(f"#include functions/{each}\n" for each in files)
    mir = stanli.stan_to_mir(f"functions {{\n{includes}}}\nmodel {{}}", include_paths=STAN_DIR)
    return stanli.Function(name, mir=mir)


def example_problem(model_name, config=None, data="example"):
    from hivbayes.models import get_model
    from hivbayes.workflow.problem import build_problem, resolve_choices

    model = get_model(model_name)
    return build_problem(model, data, resolve_choices(model, None, config))[0]


def posterior(model, problem, seed=1, draws=None):
    """Derived draws. attrs holds the fit's `diagnostics` and `failures`."""
    from hivbayes.models import get_model
    from hivbayes.workflow.infer import infer
    from hivbayes.workflow.options import Options

    model = get_model(model) if isinstance(model, str) else model
    fitted = infer(model, problem, Options(seed, "embedded", draws=draws))
    return fitted.draws.assign_attrs(diagnostics=fitted.diagnostics, failures=fitted.failures)


def small_tables(countries=("XAA", "XAB")):
    """Some countries of the simulated NNRTI example, as DataFrames."""
    import pandas as pd

    from hivbayes.locations import DATA_DIR

    names = ("indicators", "surveys", "countries")
    tables = {name: pd.read_csv(DATA_DIR / "nnrti" / f"{name}.csv") for name in names}
    return {
        name: table[table["country"].isin(countries)].reset_index(drop=True) for name, table in tables.items()
    }
