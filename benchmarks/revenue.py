"""What the methods for independent demand earn, and what they cost: docs/choosing-a-method.md."""

from math import hypot
from pathlib import Path
from typing import Any

import numpy as np

from app.cli.local import load
from app.formats.documents import plain
from app.formats.reading import read_problem
from app.generators.talluri_van_ryzin import talluri_van_ryzin
from benchmarks import data
from benchmarks.harness import (
    amount,
    average,
    bound,
    fresh_cost,
    in_parallel,
    main,
    mean,
    percent,
    play,
    table,
)
from bidprice import Problem, optimize
from bidprice.methods.solution import Estimate
from bidprice.model.clock import Moment

#: Departures when a method optimises once, which is cheap.
DEPARTURES_ONCE = 1500
#: Departures when it optimises again as it sells, which is slow.
DEPARTURES_AGAIN = 40
#: Optimisations in the life of such a departure.
RESOLVES = 5
# The published revenues come from 100 departures each.
PUBLISHED_NOISE = 0.005
# Departures of the two-leg example, which is small enough for many.
_TWO_LEG_ONCE = 5000
_TWO_LEG_AGAIN = 400


def _instance(seed: int, problem: Problem) -> dict[str, Estimate]:
    """The Lagrangian bound and each method's revenue on one instance.

    Optimising again is slow, so its gain is measured on the first of many departures.
    """
    outcome = play(problem, ["lagrangian"], replications=DEPARTURES_ONCE, seed=seed)
    once = outcome.measures["revenue"][:, 0]
    methods = ["dlp", "rlp", "dp", "lagrangian"]
    again = play(problem, methods, replications=DEPARTURES_AGAIN, resolves=RESOLVES, seed=seed)
    base = mean(once)
    figures = {"bound": bound(problem, "lagrangian"), "lagrangian, once": base}
    figures["fcfs"] = mean(again.first_come["revenue"])
    for method, revenue in zip(methods, again.measures["revenue"].T, strict=True):
        gain = mean(revenue - once[:DEPARTURES_AGAIN])
        figures[method] = Estimate(base.value + gain.value, hypot(base.std_error, gain.std_error))
    return figures


def topaloglu() -> None:
    """Our bounds and revenues on Topaloglu's instances, beside the published ones."""
    _, problems, published = zip(*data.topaloglu(), strict=True)
    ours = in_parallel(_instance, range(len(problems)), problems)

    def over(figure: str, column: str) -> list[Estimate]:
        pairs = zip(ours, published, strict=True)
        return [Estimate(*np.divide(each[figure], theirs[column])) for each, theirs in pairs]

    bounds = [1 - ratio.value for ratio in over("bound", "lagrangian_bound")]
    print(f"Of {len(ours)} instances, our Lagrangian bound is below the published one on")
    print(f"{sum(gap > 0 for gap in bounds)}, by {min(bounds):.2%} to {max(bounds):.2%}.\n")
    rows = []
    best = np.array([each["bound"].value for each in ours])
    for figure in ("fcfs", "dlp", "rlp", "dp", "lagrangian, once", "lagrangian"):
        column = f"{figure}_revenue"
        theirs = ""
        gain = ""
        if column in published[0]:
            theirs = f"{np.mean([each[column] for each in published] / best):.2%}"
            ratio = average(over(figure, column))
            gain = percent(Estimate(ratio.value - 1, ratio.std_error), "+")
        share = average(Estimate(*np.divide(each[figure], each["bound"].value)) for each in ours)
        rows.append(
            (
                f"`{figure}`",
                percent(share),
                f"{average(over(figure, 'lagrangian_bound')).value:.2%}",
                theirs,
                gain,
            )
        )
    columns = (
        "Of our bound",
        "Of the published bound",
        "Published revenue, of our bound",
        "Over the published revenue",
    )
    table(("Method", *columns), rows)
    scores = [
        abs(value - 1) / hypot(error, PUBLISHED_NOISE)
        for value, error in over("dlp", "dlp_revenue")
    ]
    print(
        f"dlp is within 2 standard errors of the published on {sum(score < 2 for score in scores)},"
    )
    print(f"and within {max(scores):.1f} on all.")


#: The published revenues on the two-leg example, optimised once, 4 times and 10 times.
_TABLE_1 = {
    "fcfs": (),
    "dlp": (17_732, 18_519, 19_582),
    "pac": (19_386, 19_438, 19_554),
    "rlp:samples=32": (17_736, 19_372, 19_448),
    "pac:duals=rlp,samples=32": (18_867, 19_257, 19_429),
    "dlp-t": (17_733, 18_325, 19_583),
    "pac:duals=dlp-t": (19_337, 19_457, 19_569),
    "emsr": (19_658,),
    "davn:buckets=2": (19_785,),
    "davn": (),
    "dp": (),
    "lagrangian": (),
    "exact": (),
}


def _gallego_row(problem: Problem, method: str) -> list[str]:
    published = _TABLE_1[method]
    cells = []
    for column, resolves in enumerate((1, 4, 10)[: max(len(published), 1)]):
        replications = _TWO_LEG_ONCE if resolves == 1 else _TWO_LEG_AGAIN
        outcome = play(problem, [method], replications=replications, resolves=resolves)
        ours = amount(mean(outcome.measures["revenue"][:, 0]))
        cells.append(f"{ours} ({published[column]:,})" if published else ours)
    blanks = [""] * (3 - len(cells))
    return [f"`{method}`", *cells, *blanks]


def gallego() -> None:
    """Bounds, protection levels and revenues on the two-leg example, beside the published ones."""
    _, problem = load(Path(__file__).parents[1] / "examples" / "two-leg.json", Moment())
    for method in ("dlp", "dlp-t", "lagrangian", "exact"):
        print(f"{method} bound: {bound(problem, method).value:,.2f}")
    for method, options in (("emsr", {}), ("davn", {"buckets": 2})):
        print(
            f"{method} protection:",
            [nest.protection for nest in optimize(problem, method, **options).nests],
        )
    print()
    rows = in_parallel(_gallego_row, [problem] * len(_TABLE_1), _TABLE_1)
    table(("Method", "Optimised once", "4 times", "10 times"), rows)


def _shape_row(shape: int, normal: bool, demand: float) -> list[str]:
    problem = data.compiled(talluri_van_ryzin(0, shape, demand, normal))
    outcome = play(problem, ["dlp", "rlp:samples=30"], replications=20, daily=True, history=20)
    dlp, rlp = outcome.measures["revenue"].T
    return [
        f"{shape}, {'normal' if normal else 'Poisson'}",
        f"{outcome.measures['load_factor'][:, 0].mean():.0%}",
        percent(mean((outcome.first_come["revenue"] - dlp) / dlp.mean()), "+"),
        percent(mean((rlp - dlp) / dlp.mean()), "+"),
        percent(mean((outcome.hindsight - dlp) / dlp.mean()), "+"),
    ]


def shapes() -> None:
    """What `rlp` gains over `dlp` on networks like those of Talluri and van Ryzin."""
    kinds = [(1, False), (1, True), (2, False), (2, True), (3, False)]
    cases = [(shape, normal, demand) for shape, normal in kinds for demand in (0.75, 0.95)]
    rows = in_parallel(_shape_row, *zip(*cases, strict=True))
    gains = ("`fcfs` over `dlp`", "`rlp` over `dlp`", "Hindsight over `dlp`")
    table(("Network", "Load factor", *gains), rows)


def _copies(document: dict[str, Any], copies: int) -> dict[str, Any]:
    """A problem made of so many copies of another, which share no leg."""
    snapshot = document["snapshot"]
    forecast = document["forecast"]
    tags = [f"#{copy}" for copy in range(copies)]
    legs = [{**leg, "id": leg["id"] + tag} for tag in tags for leg in snapshot["legs"]]
    products = [
        {**product, "id": product["id"] + tag, "legs": [leg + tag for leg in product["legs"]]}
        for tag in tags
        for product in snapshot["products"]
    ]
    demand = [
        {**entry, "product": entry["product"] + tag} for tag in tags for entry in forecast["demand"]
    ]
    return {
        "snapshot": {"legs": legs, "products": products},
        "forecast": {**forecast, "demand": demand},
    }


def _fresh_cost(method: str, copies: int, **options: Any) -> tuple[float, float]:
    document = plain(read_problem(data.folder() / "us25-bison").document)
    return fresh_cost(_copies(document, copies), method, **options)


def _earnings(problem: Problem, method: str, resolves: int) -> Any:
    return play(problem, [method], replications=DEPARTURES_AGAIN, resolves=resolves).measures[
        "revenue"
    ][:, 0]


def us25() -> None:
    """Each method's revenue, time and memory on the us25-bison network."""
    _, problem = load(data.folder() / "us25-bison", Moment())
    methods = ["dlp", "rlp", "dlp-t", "pac", "emsr", "davn", "dp", "lagrangian", "fcfs"]
    once = in_parallel(_earnings, [problem] * len(methods), methods, [1] * len(methods))
    quick = ["rlp", "dp", "dlp", "pac", "emsr", "davn"]
    resolved = in_parallel(_earnings, [problem] * len(quick), quick, [RESOLVES] * len(quick))
    again = dict(zip(quick, resolved, strict=True))
    base = once[0]
    rows = []
    for method, revenue in zip(methods, once, strict=True):
        seconds, megabytes = _fresh_cost(method, 1)
        gains = [
            "" if each is None else percent(mean((each - base) / base.mean()), "+")
            for each in (revenue, again.get(method))
        ]
        rows.append((f"`{method}`", *gains, f"{seconds:.2f}", f"{megabytes:.0f}"))
    print(f"dlp, optimised once, earns {amount(mean(base))}.\n")
    table(("Method", "Optimised once", "5 times", "Seconds", "Peak MB"), rows)


def memory() -> None:
    """Time and peak memory as the network grows.

    `lagrangian` makes only a few iterations, since further ones reuse the memory of the first.
    """
    sizes = (1, 5, 10)
    rows = []
    for method, options in (("dp", {}), ("lagrangian", {"iterations": 5})):
        costs = [_fresh_cost(method, copies, **options) for copies in sizes]
        cells = [f"{seconds:.0f} s, {megabytes:.0f} MB" for seconds, megabytes in costs]
        rows.append((f"`{method}`", *cells))
    table(("Copies of us25-bison", *map(str, sizes)), rows)


if __name__ == "__main__":
    main(topaloglu, gallego, shapes, us25, memory)
