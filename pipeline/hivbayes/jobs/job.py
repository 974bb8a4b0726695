"""One job, as it runs wherever it was sent. A new worker imports this first, so it stays light."""

import os
import pickle
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from threadpoolctl import threadpool_limits

from hivbayes.errors import HivbayesError
from hivbayes.progress import silence

Value = TypeVar("Value")

WORKER_DIED = "Its process ended each time that it was tried, perhaps for lack of memory."

# A fit changes process-wide state (standard output, the BLAS thread count), so threads must take turns.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """A job's value, or else why it has none."""

    value: Value | None = None
    error: str = ""


def perform(payload: bytes) -> Outcome[bytes]:
    """Run a pickled (function, arguments), and give its pickled value."""
    with _one_at_a_time, silence():
        try:
            function, arguments = pickle.loads(payload)
            with _one_core():
                return Outcome(pickle.dumps(function(*arguments)))
        except HivbayesError as error:
            return Outcome(error=str(error) or type(error).__name__)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}, line {place.lineno}"
            return Outcome(error=f"{type(error).__name__}: {error} ({where})")


@contextmanager
def _one_core() -> Iterator[None]:
    """The other cores have jobs of their own. The process may be the user's, so all is put back."""
    before = os.environ.get("HIVBAYES_CORES")
    os.environ["HIVBAYES_CORES"] = "1"
    try:
        with threadpool_limits(1):
            yield
    finally:
        if before is None:
            del os.environ["HIVBAYES_CORES"]
        else:
            os.environ["HIVBAYES_CORES"] = before
