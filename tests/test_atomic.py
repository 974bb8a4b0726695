import errno

import pytest

from hivbayes.atomic import new_folder
from hivbayes.errors import InputError


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "run.json").write_text("old")
    return tmp_path / "run"


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failed_overwrite_leaves_the_old_folder_and_nothing_else(earlier, failure):
    with (
        pytest.raises((KeyboardInterrupt, InputError)),
        new_folder(earlier, overwrite=True, marker="run.json") as new,
    ):
        (new / "run.json").write_text("new")
        raise failure
    assert list(earlier.parent.iterdir()) == [earlier]
    assert (earlier / "run.json").read_text() == "old"


def test_overwriting_must_be_asked_for(earlier):
    with pytest.raises(InputError, match="already exists"), new_folder(earlier):
        pass
    with new_folder(earlier, overwrite=True, marker="run.json") as new:
        (new / "run.json").write_text("new")
    assert (earlier / "run.json").read_text() == "new"


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_file_is_no_destination(earlier, overwrite):
    with pytest.raises(InputError, match="is a file"), new_folder(earlier / "run.json", overwrite=overwrite):
        pass


def test_a_folder_of_other_files_is_never_overwritten(earlier):
    with (
        pytest.raises(InputError, match="did not write"),
        new_folder(earlier.parent, overwrite=True, marker="run.json"),
    ):
        pass


def test_of_two_at_once_the_first_to_finish_stands(tmp_path):
    with pytest.raises(InputError, match="already exists"), new_folder(tmp_path / "run") as slow:
        (slow / "who").write_text("slow")
        with new_folder(tmp_path / "run") as fast:
            (fast / "who").write_text("fast")
    assert [path.read_text() for path in tmp_path.rglob("who")] == ["fast"]
