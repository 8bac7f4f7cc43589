"""Bounds against the published ones, and how often standard errors cover the truth."""

from math import hypot

import numpy as np
from scipy import stats

from app.cli.display import say
from app.generators.hub import hub
from benchmarks.data import compiled, topaloglu
from bidprice import Problem, optimize

#: Enough that our own noise is small beside that of the published bounds.
SAMPLES = 4096
#: Runs for each case. Coverage is then known to about two points, and better over many cases.
SEEDS = 100
#: So many that the run's error is negligible beside that of a default run.
TRUTH_SAMPLES = 65_536
#: Standard errors in the half-width of a 95% interval, which is how the paper states its noise.
_Z_95 = 1.96


def bounds() -> None:
    """How far our DLP and RLP bounds are from those that Topaloglu published."""
    dlp_gaps = []
    rlp_gaps = []
    scores = []
    for number, (_, problem, published) in enumerate(topaloglu()):
        dlp = optimize(problem, "dlp")
        rlp = optimize(problem, samples=SAMPLES, seed=number)
        assert dlp.upper_bound is not None
        assert rlp.upper_bound is not None
        gap = rlp.upper_bound.value - published["rlp_bound"]
        noise = hypot(rlp.upper_bound.std_error, published["rlp_bound_halfwidth"] / _Z_95)
        dlp_gaps.append(abs(dlp.upper_bound.value - published["dlp_bound"]))
        rlp_gaps.append(abs(gap) / published["rlp_bound"])
        scores.append(abs(gap) / noise)
    say(f"{len(scores)} Topaloglu instances")
    say(f"  dlp: the largest difference from a published bound is {max(dlp_gaps):.2f}")
    say(f"  rlp, {SAMPLES} samples: {max(rlp_gaps):.2%}, and {max(scores):.1f} standard errors")


def coverage() -> None:
    """Coverage where the truth is known: one leg of 10 seats, at 20 Poisson means from 5 to 15."""
    means = np.linspace(5, 15, 20)
    covered = []
    for number, mean in enumerate(means):
        problem = Problem.from_arrays([10], [[0]], [100], [mean])
        by_seat = 100 * stats.poisson.sf(np.arange(10), mean)
        for seed in range(number * SEEDS, (number + 1) * SEEDS):
            solution = optimize(problem, seed=seed)
            assert solution.upper_bound is not None
            price_error = solution.bid_prices[0] - by_seat[-1]
            bound_error = solution.upper_bound.value - by_seat.sum()
            errors = [price_error, bound_error]
            stated = [solution.std_errors[0], solution.upper_bound.std_error]
            covered.append(np.abs(errors) <= 2 * np.array(stated))
    price, bound = np.mean(covered, axis=0)
    say(f"Two standard errors cover the truth, in {len(covered):,} runs of 128 samples on one leg:")
    say(f"  price {price:.1%}, bound {bound:.1%}")


def network_coverage() -> None:
    """Coverage on the generated hub network, with a very long run standing in for the truth."""
    problem = compiled(hub())
    truth = optimize(problem, samples=TRUTH_SAMPLES, seed=SEEDS).bid_prices
    runs = [optimize(problem, seed=seed) for seed in range(SEEDS)]
    covered = np.mean([np.abs(run.bid_prices - truth) <= 2 * run.std_errors for run in runs])
    say(f"  and in {SEEDS} runs on the {len(truth)} legs of `generate hub`: price {covered:.1%}")


if __name__ == "__main__":
    bounds()
    coverage()
    network_coverage()
