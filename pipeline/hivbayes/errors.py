"""Errors that are shown to the user as a message, with no traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from hivbayes.phrases import first_few

MOST_FAULTS_SHOWN = 50


class HivbayesError(Exception):
    """Something that the user can act on."""


class InputError(HivbayesError, ValueError):
    """Bad data, settings or usage."""


class EngineError(HivbayesError, RuntimeError):
    """A Stan engine is missing, or could not compile or sample."""


class CompileError(EngineError):
    """CmdStan is there, but could not build a program."""


class Faults:
    """Collects what is wrong with an input, so that all of it is reported at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.messages)

    def add(self, source: str, cause: str, remedy: str, row: object = None) -> None:
        place = source if row is None else f"{source}, row {row}"
        self.messages.append(f"{place}: {cause}. {remedy}")

    @contextmanager
    def collecting(self, place: str = "") -> Iterator[None]:
        """Keep an InputError from the block as one more fault, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.messages.append(f"{place}: {error}" if place else str(error))

    def raise_if_any(self) -> None:
        count = len(self.messages)
        if count == 1:
            raise InputError(self.messages[0])
        if count:
            lines = [f"- {message}" for message in first_few(self.messages, MOST_FAULTS_SHOWN)]
            raise InputError("\n".join([f"The input has {count} problems:", *lines]))


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest match, and the choices."""
    names = {choice.lower(): choice for choice in known}
    choices = f"Choose from: {', '.join(names.values())}."
    nearest = get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    return f"Did you mean {names[nearest[0]]!r}? {choices}" if nearest else choices
