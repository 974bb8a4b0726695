"""A Stan program with its includes."""

import hashlib
import re
from pathlib import Path

_INCLUDE = re.compile(r"^[ \t]*#include[ \t]+(\S+)[ \t]*$", re.MULTILINE)


def flattened(file: Path) -> str:
    """The program as one text, so that its content alone can key a cache."""

    def expand(path: Path) -> str:
        return _INCLUDE.sub(lambda found: expand(file.parent / found[1]), path.read_text(encoding="utf-8"))

    return expand(file)


def checksums(file: Path) -> dict[str, str]:
    """SHA-256 of the program and of each file that it includes."""
    sums, waiting = {}, [file.name]
    while waiting:
        name = waiting.pop(0)
        text = (file.parent / name).read_text(encoding="utf-8")
        sums[name] = hashlib.sha256(text.encode()).hexdigest()
        waiting += _INCLUDE.findall(text)
    return sums
