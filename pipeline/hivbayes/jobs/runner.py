"""Running many independent jobs, and resuming them."""

import pickle
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import Any

import cloudpickle

from hivbayes.jobs.cluster import connected, on_cluster
from hivbayes.jobs.identity import checksum, environment
from hivbayes.jobs.job import Outcome, Value
from hivbayes.jobs.local import on_cores
from hivbayes.jobs.store import Store
from hivbayes.locations import usable_cores
from hivbayes.progress import say, track


def run_jobs(
    function: Callable[..., Value], jobs: Sequence[tuple[Any, ...]], *, label: str, scheduler: Any = None
) -> list[Outcome[Value]]:
    """The outcome of `function(*arguments)` for each job, in order.

    The function must depend on its arguments alone, seed included, and use one core. Values are kept on
    disk and reused, so they should be small. A job that raises gives an error, and is run again next time.
    `scheduler` is a Dask address, cluster or client; None uses this machine's cores.
    """
    store, shared = Store(), checksum([environment(), function])
    keys = [checksum([shared, arguments]) for arguments in jobs]
    distinct = dict(zip(keys, jobs, strict=True))
    done = {key: Outcome(value) for key in distinct if (value := store.read(key)) is not None}
    store.forget_old()
    payloads = {key: cloudpickle.dumps((function, each)) for key, each in distinct.items() if key not in done}
    with ExitStack() as stack:
        if scheduler is None:
            finishing = on_cores(payloads, usable_cores())
        else:
            finishing = on_cluster(payloads, stack.enter_context(connected(scheduler)))
        if done:
            say(f"{label}: {len(done)} of {len(distinct)} are kept from an earlier run")
        with closing(finishing), track(label, len(distinct)) as advance:
            for key, outcome in finishing:
                if outcome.value is not None:
                    store.write(key, outcome.value)
                done[key] = outcome
                advance(len(done))
    return [_opened(done[key]) for key in keys]


def _opened(outcome: Outcome[bytes]) -> Outcome[Any]:
    return Outcome(None if outcome.value is None else pickle.loads(outcome.value), outcome.error)
