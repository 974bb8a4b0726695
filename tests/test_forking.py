import os
from functools import partial

import pytest

from hivbayes.forking import in_parallel, meanwhile


@pytest.fixture(params=["1", "2"], autouse=True)
def cores(request, monkeypatch):
    monkeypatch.setenv("HIVBAYES_CORES", request.param)
    # pytest-xdist keeps a thread in each worker, which would rule forking out.
    monkeypatch.setattr("threading.active_count", lambda: 1)


def test_results_keep_their_order():
    assert in_parallel([partial(pow, 2, power) for power in range(6)]) == [1, 2, 4, 8, 16, 32]


def test_a_task_is_done_by_the_end_of_the_block(tmp_path):
    with meanwhile(partial((tmp_path / "file").write_text, "done")):
        pass
    assert (tmp_path / "file").read_text() == "done"


def test_a_tasks_error_reaches_the_caller(tmp_path):
    with pytest.raises(FileNotFoundError), meanwhile(partial((tmp_path / "no" / "file").write_text, "")):
        pass
    with pytest.raises(ZeroDivisionError):
        in_parallel([partial(divmod, 1, 1), partial(divmod, 1, 0)])


def test_the_work_of_a_worker_that_dies_is_done_by_the_caller():
    caller = os.getpid()
    assert in_parallel([lambda: os.getpid() == caller or os._exit(1)] * 2) == [True, True]
