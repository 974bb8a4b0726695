"""The warm-up that both engines share: a mode, its curvature, and short pilot runs.

Stock NUTS spends most of its time learning a metric from nothing. Here the metric is nearly right before
the first leapfrog step, and the pilots only correct it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hivbayes.inference.embedded import density_of
from hivbayes.inference.engine import Chains, Engine, Nuts, Program
from hivbayes.inference.geometry import laplace, learnt_covariance, scattered
from hivbayes.progress import track

# Iterations of all chains together. Each round's draws correct the metric; the last tunes the step size.
PILOTS = (160, 400)
STEP_TUNING = 200
LONGEST_ADAPTATION = 149  # a chain; from 150, stanli would replace the metric
SHORTEST_ADAPTATION = 20
MOST_GRADIENTS = 2000  # that a metric is learnt from
PILOT_ACCEPT = 0.7  # a pilot only has to move, and divergences do it no harm
LEAST_OVERLAP = 0.25  # share of earlier draws that must still count for them to stand in for a warm-up


@dataclass(frozen=True)
class Adaptation:
    starts: np.ndarray  # (chain, position)
    covariance: np.ndarray
    step_size: float


class Sampler:
    """NUTS on one program. Every stage takes its seed from `rng`, so one seed repeats them all."""

    def __init__(
        self,
        engine: Engine,
        program: Program,
        rng: np.random.Generator,
        *,
        chains: int,
        parallel_chains: int,
        target_accept: float,
        max_depth: int = 10,
    ) -> None:
        self.engine, self.program, self.rng = engine, program, rng
        self.chains, self.parallel_chains = chains, parallel_chains
        self.target_accept, self.max_depth = target_accept, max_depth
        self.density = density_of(program)

    def cold(self, start: np.ndarray, free: np.ndarray) -> Adaptation:
        mode, covariance = laplace(self.density, start, free)
        starts = scattered(self.density, mode, covariance, self.chains, self.rng)
        return self._piloted(Adaptation(starts, covariance, 0.1), PILOTS)

    def warm(self, positions: np.ndarray, log_densities: np.ndarray, step_size: float | None) -> Adaptation:
        """From the draws of a similar posterior, with their log densities under it.

        The more the two differ, the more of a warm-up is run. A `step_size` of None is tuned again.
        """
        chosen = self._spread(len(positions))
        values, gradients = self._gradients(positions[chosen])
        change = values - log_densities[chosen]
        weights = np.exp(change - change.max())
        weights /= weights.sum()
        possible = np.isfinite(values)
        guess = np.diag(positions.var(axis=0) + 1e-12)
        covariance = learnt_covariance(positions[chosen][possible], gradients[possible], guess, 1e-3)
        starts = positions[self.rng.choice(chosen, self.chains, p=weights)]
        adaptation = Adaptation(starts, covariance, step_size or 0.1)
        if 1 / np.sum(weights**2) < LEAST_OVERLAP * len(weights):
            return self._piloted(adaptation, PILOTS[-1:])
        return adaptation if step_size else self._piloted(adaptation, ())

    def draw(self, adaptation: Adaptation, iterations: int) -> Chains:
        with track("Sampling", self.chains * iterations) as advance:
            return self._run(adaptation, iterations, advance)

    def _piloted(self, adaptation: Adaptation, pilots: Sequence[int]) -> Adaptation:
        lengths = [
            int(np.clip(total // self.chains, SHORTEST_ADAPTATION, LONGEST_ADAPTATION))
            for total in (*pilots, STEP_TUNING)
        ]
        done = 0
        with track("Warming up", self.chains * sum(lengths)) as advance:

            def advance_stage(count: int) -> None:
                advance(done + min(count, self.chains * length))

            for stage, length in enumerate(lengths):
                is_pilot = stage < len(pilots)
                run = self._run(
                    adaptation, length, advance_stage, PILOT_ACCEPT if is_pilot else self.target_accept
                )
                done += self.chains * length
                positions = run.positions(self.density.layout)
                # The chains' step sizes differ only by chance, so pooling them makes a short run enough.
                step_size = float(np.exp(np.log(run.step_sizes).mean()))
                adaptation = replace(adaptation, starts=positions[:, -1], step_size=step_size)
                if is_pilot:
                    settled = positions[:, length // 5 :].reshape(-1, self.density.size)
                    gradients = self._gradients(settled)[1]
                    weight = self.density.size / 2
                    covariance = learnt_covariance(settled, gradients, adaptation.covariance, weight)
                    adaptation = replace(adaptation, covariance=covariance)
        return adaptation

    def _run(
        self, at: Adaptation, iterations: int, advance: Callable[[int], None], adapt_to: float | None = None
    ) -> Chains:
        nuts = Nuts(
            at.starts,
            at.covariance,
            at.step_size,
            iterations,
            seed=int(self.rng.integers(1, 2**31 - 1)),
            adapt=adapt_to is not None,
            target_accept=adapt_to or self.target_accept,
            max_depth=self.max_depth if adapt_to is None else min(self.max_depth, 7),
            parallel_chains=self.parallel_chains,
        )
        return self.engine.sample(self.program, self.density.layout, nuts, advance)

    def _spread(self, count: int) -> np.ndarray:
        return np.unique(np.linspace(0, count - 1, MOST_GRADIENTS).astype(int))

    def _gradients(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, gradients = zip(*map(self.density, positions), strict=True)
        return np.array(values), np.array(gradients)
