"""What the methods for independent demand earn, and what they cost: docs/choosing-a-method.md."""

import resource
from math import hypot
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

from app.cli.local import load
from app.formats.documents import plain
from app.formats.reading import read_problem
from app.generators.talluri_van_ryzin import talluri_van_ryzin
from benchmarks import data
from benchmarks.harness import amount, average, bound, in_parallel, main, mean, percent, play, table
from bidprice import Problem, optimize
from bidprice.methods.solution import Estimate
from bidprice.model.clock import Moment

ONCE, AGAIN = 1500, 40
# The published revenues come from 100 departures each.
PUBLISHED_NOISE = 0.005


def _instance(seed: int, problem: Problem) -> dict[str, Estimate]:
    """Optimising again is slow, so its gain is measured on the first of many departures."""
    once = play(problem, ["lagrangian"], replications=ONCE, seed=seed).measures["revenue"][:, 0]
    methods = ["dlp", "rlp", "dp", "lagrangian"]
    again = play(problem, methods, replications=AGAIN, resolves=5, seed=seed).measures["revenue"]
    base = mean(once)
    figures = {"bound": bound(problem, "lagrangian"), "lagrangian, once": base}
    for method, revenue in zip(methods, again.T, strict=True):
        gain = mean(revenue - once[:AGAIN])
        figures[method] = Estimate(base.value + gain.value, hypot(base.std_error, gain.std_error))
    return figures


def topaloglu() -> None:
    _, problems, published = zip(*data.topaloglu(), strict=True)
    ours = in_parallel(_instance, range(len(problems)), problems)

    def over(figure: str, column: str) -> list[Estimate]:
        pairs = zip(ours, published, strict=True)
        return [Estimate(*np.divide(each[figure], theirs[column])) for each, theirs in pairs]

    bounds = [1 - ratio.value for ratio in over("bound", "lagrangian_bound")]
    print(f"Of {len(ours)} instances, our Lagrangian bound is below the published one on")
    print(f"{sum(gap > 0 for gap in bounds)}, by {min(bounds):.2%} to {max(bounds):.2%}.\n")
    rows, best = [], np.array([each["bound"].value for each in ours])
    for figure in ("dlp", "rlp", "dp", "lagrangian, once", "lagrangian"):
        column, theirs, gain = f"{figure}_revenue", "", ""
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


_TABLE_1 = {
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
        replications = 5000 if resolves == 1 else 400
        revenue = play(problem, [method], replications=replications, resolves=resolves).measures[
            "revenue"
        ]
        cells.append(
            amount(mean(revenue[:, 0])) + (f" ({published[column]:,})" if published else "")
        )
    return [f"`{method}`", *cells, "", ""][:4]


def gallego() -> None:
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
        percent(mean((rlp - dlp) / dlp.mean()), "+"),
        percent(mean((outcome.hindsight - dlp) / dlp.mean()), "+"),
    ]


def shapes() -> None:
    kinds = [(1, False), (1, True), (2, False), (2, True), (3, False)]
    cases = [(shape, normal, demand) for shape, normal in kinds for demand in (0.75, 0.95)]
    rows = in_parallel(_shape_row, *zip(*cases, strict=True))
    table(("Network", "Load factor", "`rlp` over `dlp`", "Hindsight over `dlp`"), rows)


def _copies(document: dict[str, Any], copies: int) -> dict[str, Any]:
    snapshot, forecast = document["snapshot"], document["forecast"]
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


def _cost(method: str, copies: int, options: dict[str, Any]) -> tuple[float, float]:
    """Seconds of processor time, and the peak megabytes of the process, which must be fresh."""
    optimize(Problem.from_arrays([1, 1], [[0, 1]], [1], [1]), method)  # Loads the kernels.
    problem = data.compiled(
        _copies(plain(read_problem(data.folder() / "us25-bison").document), copies)
    )
    started = process_time()
    optimize(problem, method, **options)
    return process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _fresh_cost(method: str, copies: int, **options: Any) -> tuple[float, float]:
    return in_parallel(_cost, [method], [copies], [options], workers=1)[0]


def _earnings(problem: Problem, method: str, resolves: int) -> Any:
    return play(problem, [method], replications=40, resolves=resolves).measures["revenue"][:, 0]


def us25() -> None:
    _, problem = load(data.folder() / "us25-bison", Moment())
    methods = ["dlp", "rlp", "dlp-t", "pac", "emsr", "davn", "dp", "lagrangian"]
    once = in_parallel(_earnings, [problem] * len(methods), methods, [1] * len(methods))
    quick = ["rlp", "dp", "dlp", "pac", "emsr", "davn"]
    again = dict(
        zip(
            quick,
            in_parallel(_earnings, [problem] * len(quick), quick, [5] * len(quick)),
            strict=True,
        )
    )
    base, rows = once[0], []
    for method, revenue in zip(methods, once, strict=True):
        seconds, megabytes = _fresh_cost(method, 1)
        gains = [
            percent(mean((each - base) / base.mean()), "+")
            for each in (revenue, again.get(method))
            if each is not None
        ]
        rows.append((f"`{method}`", *[*gains, ""][:2], f"{seconds:.2f}", f"{megabytes:.0f}"))
    print(f"dlp, optimised once, earns {amount(mean(base))}.\n")
    table(("Method", "Optimised once", "5 times", "Seconds", "Peak MB"), rows)


def memory() -> None:
    """Further iterations of `lagrangian` reuse the memory of the first."""
    sizes = (1, 5, 10)
    rows = [
        (
            f"`{method}`",
            *(
                "{:.0f} s, {:.0f} MB".format(*_fresh_cost(method, copies, **options))
                for copies in sizes
            ),
        )
        for method, options in (("dp", {}), ("lagrangian", {"iterations": 5}))
    ]
    table(("Copies of us25-bison", *map(str, sizes)), rows)


if __name__ == "__main__":
    main(topaloglu, gallego, shapes, us25, memory)
