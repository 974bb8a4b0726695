import io
import zipfile
from dataclasses import replace

import pytest

from hivbayes.errors import InputError
from hivbayes.readers import limits
from hivbayes.readers.downloads import downloads
from hivbayes.readers.limits import TooLargeError


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_folders_and_nested_archives_give_each_file_once(tmp_path):
    (tmp_path / "out").mkdir()
    for name in ("a.csv", ".hidden.csv", "~$open.xlsx", "out/old.csv"):
        (tmp_path / name).write_text("a")
    inner = zipped({"c.csv": "c"})
    (tmp_path / "b.zip").write_bytes(zipped({"in.zip": inner, "__MACOSX/._c.csv": "x", "../d.csv": "d"}))
    found = downloads([tmp_path, tmp_path / "a.csv"], leave_out=tmp_path / "out")
    names = {each.name.removeprefix(tmp_path.as_posix()): each.data for each in found}
    assert names == {"/a.csv": b"a", "/b.zip/in.zip/c.csv": b"c", "/b.zip/../d.csv": b"d"}
    assert not (tmp_path.parent / "d.csv").exists()


def test_archives_are_refused_by_their_total_size_and_their_depth(tmp_path, monkeypatch):
    path, content = tmp_path / "a.zip", b"x"
    for _ in range(limits.MOST_NESTED_ARCHIVES + 1):
        content = zipped({"inner.zip": content})
    path.write_bytes(content)
    assert "deep" in next(downloads([path])).error.cause

    monkeypatch.setattr(limits, "DOWNLOADS", replace(limits.DOWNLOADS, unpacked_bytes=15_000))
    inner = zipped({"a.csv": "0" * 10_000})
    path.write_bytes(zipped({"1.zip": inner, "2.zip": inner}))
    first, second = downloads([path])
    assert first.error is None
    assert isinstance(second.error, TooLargeError)


def test_a_cut_archive_a_missing_path_and_too_many_files_are_named(tmp_path, monkeypatch):
    (tmp_path / "a.zip").write_bytes(zipped({"a.csv": "a"})[:40])
    assert "damaged" in next(downloads([tmp_path])).error.cause
    with pytest.raises(InputError, match="no such file"):
        next(downloads([tmp_path / "b.csv"]))
    monkeypatch.setattr(limits, "MOST_FILES", 1)
    (tmp_path / "b.csv").touch()
    with pytest.raises(InputError, match="more than 1 files"):
        next(downloads([tmp_path]))
