"""Finished jobs, kept in the user's cache so that the same command resumes.

They are pickles, so they never go into a results folder, which may come from someone else.
"""

import hashlib
import time
from contextlib import suppress

from hivbayes.atomic import write_file
from hivbayes.errors import InputError
from hivbayes.locations import cache_dir
from hivbayes.progress import say

DAYS_KEPT = 14
_SEAL = hashlib.sha256().digest_size


class Store:
    def __init__(self) -> None:
        self.folder = cache_dir() / "jobs"
        self._warned = False

    def read(self, key: str) -> bytes | None:
        """None for a job that is absent or damaged, which is then run again."""
        try:
            content = (self.folder / key).read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            (self.folder / key).touch()
        seal, value = content[:_SEAL], content[_SEAL:]
        return value if hashlib.sha256(value).digest() == seal else None

    def write(self, key: str, value: bytes) -> None:
        try:
            write_file(self.folder / key, hashlib.sha256(value).digest() + value)
        except (InputError, OSError):
            if not self._warned:
                say(
                    f"Cannot keep finished jobs in {self.folder}, so an interrupted command will start "
                    "over. Free some space there, or set HIVBAYES_CACHE to another folder."
                )
            self._warned = True

    def forget_old(self) -> None:
        oldest = time.time() - DAYS_KEPT * 24 * 3600
        with suppress(OSError):
            for file in self.folder.iterdir():
                with suppress(OSError):
                    if file.stat().st_mtime < oldest:
                        file.unlink()
