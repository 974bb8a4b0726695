"""Jobs on Dask. Inputs and results travel as messages, so no disk is shared."""

import uuid
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from hivbayes.errors import EngineError, InputError
from hivbayes.jobs.identity import code_identity
from hivbayes.jobs.job import WORKER_DIED, Outcome
from hivbayes.progress import say

SECONDS_TO_CONNECT = 10


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, a cluster or a client. The user's own client is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install hivbayes with its `dask` extra, or run "
            '`pip install "dask[distributed]"`. Without --scheduler, the fits use this machine\'s cores.'
        ) from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise InputError("That Dask client is closed or asynchronous. Give an open, ordinary Client.")
        yield scheduler
        return
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"scheduler = {scheduler!r} is not allowed. Give an address such as tcp://HOST:8786, "
            "or a Dask client or cluster."
        )
    try:
        target = address.strip() if address is scheduler else scheduler
        client = Client(target, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that `dask scheduler` "
            "prints, such as tcp://HOST:8786, or leave out --scheduler to use this machine's cores."
        ) from None
    try:
        yield client
    finally:
        client.close()


def on_cluster(
    payloads: Mapping[str, bytes], client: Any
) -> Generator[tuple[str, Outcome[bytes]], None, None]:
    """Each job's key and outcome, as it finishes. Dask gives a lost worker's jobs to another."""
    from distributed import KilledWorker, as_completed

    ours, task, batch, keys = code_identity(), _task(), uuid.uuid4().hex[:8], {}
    try:
        if payloads:
            _advise(client.nthreads())
        for key, payload in payloads.items():
            keys[client.submit(task, payload, ours, key=f"hivbayes-{batch}{key[:24]}")] = key
        # Without `loop`, Dask waits on its default client, which may be another or none.
        for future in as_completed(list(keys), loop=client.loop):
            key = keys.pop(future)
            try:
                worker, theirs, outcome = future.result()
            except KilledWorker:
                yield key, Outcome(error=WORKER_DIED)
                continue
            finally:
                future.release()  # or Dask would compute it again if its worker left
            if theirs != ours:
                raise EngineError(
                    f"The Dask worker at {worker} has {theirs}, and this is hivbayes {ours}. "
                    "Install the same hivbayes there, and start the worker again."
                )
            yield key, outcome
    except (CancelledError, OSError) as error:
        raise EngineError(
            f"The Dask scheduler was lost or cancelled the jobs ({type(error).__name__}). "
            "Finished jobs are kept: run the same command again to resume."
        ) from None
    finally:
        if client.status == "running":
            with suppress(CancelledError, OSError):
                client.cancel(list(keys))


def _advise(threads: Mapping[str, int]) -> None:
    if not threads:
        say("The scheduler has no workers yet. The fits start when one joins.")
    elif max(threads.values()) > 1:
        say(
            "A Dask worker runs one fit at a time, whatever its threads. To use every core, start workers "
            "with `--nworkers CORES --nthreads 1`."
        )


def _task() -> Callable[[bytes, str], tuple[str, str, Any]]:
    # A nested function travels as code, so it can report on a worker that lacks hivbayes. Every job
    # checks, since workers may join at any time.
    def task(payload: bytes, expected: str) -> tuple[str, str, Any]:
        from distributed import get_worker

        address = get_worker().address
        try:
            from hivbayes.jobs import identity, job
        except ImportError as error:
            return address, f"no usable hivbayes ({error})", None
        if (found := identity.code_identity()) != expected:
            return address, f"hivbayes {found}", None
        return address, found, job.perform(payload)

    return task
