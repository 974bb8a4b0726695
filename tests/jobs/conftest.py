import pytest


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    """The folder of finished jobs, new for each test."""
    monkeypatch.setenv("HIVBAYES_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "jobs"
