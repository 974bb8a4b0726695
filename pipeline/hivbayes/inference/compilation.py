"""CmdStan executables, compiled once and kept in the user's cache."""

import hashlib
import json
import platform
import re
import shutil
import sys
from contextlib import AbstractContextManager
from pathlib import Path

import cmdstanpy
from filelock import FileLock, Timeout

from hivbayes.errors import CompileError, EngineError
from hivbayes.inference.installation import Installation
from hivbayes.inference.sources import flattened
from hivbayes.inference.supervision import scratch_folder, supervised
from hivbayes.locations import cache_dir
from hivbayes.progress import say

MOST_LINES_SHOWN = 12


def executable(file: Path, installation: Installation) -> Path:
    """The compiled program. A file under this name is always whole, so finding one needs no lock."""
    code = flattened(file)
    suffix = ".exe" if sys.platform == "win32" else ""
    target = cache_dir().absolute() / "cmdstan" / f"{file.stem}-{_key(code, installation)}{suffix}"
    try:
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            # One lock for all programs: a compiler takes gigabytes, and make may rebuild CmdStan's own parts.
            with _acquired(FileLock(target.with_name("compile.lock"))):
                if not target.exists():
                    _compile(file.name, code, installation, target)
    except OSError as error:
        raise EngineError(
            f"Cannot keep the compiled {file.name} in {target.parent}: {error.strerror or error}. "
            "Check the free space and permissions there, or set HIVBAYES_CACHE to another folder."
        ) from error
    return target


def _key(code: str, installation: Installation) -> str:
    """The path counts because an executable loads libraries from it, and the processor because the
    machines of a cluster share a home folder."""
    parts = [
        code,
        installation.version,
        installation.local_settings,
        str(installation.path),
        platform.machine(),
    ]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def _acquired(lock: FileLock) -> AbstractContextManager:
    try:
        return lock.acquire(timeout=0)
    except Timeout:
        say("Waiting for another hivbayes process to finish compiling")
        return lock.acquire()


def _compile(name: str, code: str, installation: Installation, target: Path) -> None:
    say(f"Compiling {name} with CmdStan {installation.version}. This is done once, and can take minutes.")
    with scratch_folder() as scratch:
        source = scratch / name
        source.write_text(code, encoding="utf-8")

        def build() -> str:
            cmdstanpy.set_cmdstan_path(str(installation.path))
            # No options of our own: docs/engines.md has the measurements.
            return cmdstanpy.compile_stan_file(source)

        try:
            built = supervised(build, scratch)
        except (ValueError, RuntimeError) as error:
            raise CompileError(
                f"CmdStan {installation.version} could not compile {name}:\n{_gist(str(error))}\n"
                "Pass --engine embedded, which needs no compiler. If the compiler has changed since CmdStan "
                "was built, run `hivbayes install-cmdstan --overwrite`."
            ) from error
        partial = target.with_suffix(".partial")
        try:
            shutil.copy(built, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def _gist(console: str) -> str:
    """The lines from the first error on, as those before it only echo commands."""
    lines = [line[:200] for line in console.partition("\nCommand [")[0].splitlines() if line.strip()]
    errors = (index for index, line in enumerate(lines) if re.search(r"\berror\b(?![-=])", line, re.I))
    first = next(errors, max(len(lines) - MOST_LINES_SHOWN, 0))
    return "\n".join(f"  {line}" for line in lines[first : first + MOST_LINES_SHOWN])
