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
