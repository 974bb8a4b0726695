"""One arm of a trial, simulated exposure by exposure."""

import numpy as np
from numba import njit


@njit(cache=True)
def infection_times(rates: np.ndarray, chance: float, months: float, rng: np.random.Generator) -> np.ndarray:
    """When each person is infected, from their exposures a month. Infinite for those who are not."""
    times = np.full(len(rates), np.inf)
    # A binary tree of sums over the uninfected finds a person, and removes them, in logarithmic time.
    leaves = 1
    while leaves < len(rates):
        leaves *= 2
    tree = np.zeros(2 * leaves)
    tree[leaves : leaves + len(rates)] = rates
    for node in range(leaves - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]

    now = 0.0
    while tree[1] > 0:
        now += rng.standard_exponential() / tree[1]
        if now > months:
            break
        # The chance is the same for all, so who was exposed matters only when they are infected.
        if rng.random() >= chance:
            continue
        node = 1
        while node < leaves:
            node = 2 * node if rng.random() < tree[2 * node] / tree[node] else 2 * node + 1
        times[node - leaves] = now
        tree[node] = 0.0
        while node > 1:
            node //= 2
            tree[node] = tree[2 * node] + tree[2 * node + 1]
    return times
