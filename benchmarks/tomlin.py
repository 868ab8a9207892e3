"""Tables 3 and 5 of Tomlin (1972), for all five updates, along one path of the primal simplex."""

from collections import defaultdict

import numpy as np
from bases import basic_after, with_slacks

import factor

UPDATES = ("product-form", "bartels-golub", "method-3", "method-4", "forrest-tomlin")
# The iterations between reinversions, the most in all, and his Tables 3 and 5 for Method III.
MODELS = {
    "share2b": (40, 200, (0.45, 0.55, 0.76, 0.95), (0.73, 0.70, 0.83, 0.96)),
    "share1b": (40, 200, (0.69, 0.78, 0.84, 0.87), (0.87, 0.86, 0.88, 0.90)),
    "brandy": (50, 250, (0.46, 0.57, 0.64, 0.69, 0.72), (0.71, 0.68, 0.71, 0.73, 0.76)),
    "bandm": (50, 300, (0.34, 0.37, 0.45, 0.53, 0.58), (0.58, 0.53, 0.54, 0.59, 0.62)),
}


def replay(matrix, path: list[np.ndarray], update: str) -> list[int]:
    """The elements after a reinversion at the first basis, and after each change."""
    basic = list(path[0])
    with factor.factorize(matrix[:, basic], "lu", update=update) as f:
        f._factor.reinvert_every = len(path)
        counts = [f.stats["elements"]]
        for following in path[1:]:
            (leaving,), (entering,) = set(basic) - set(following), set(following) - set(basic)
            f.replace_column(basic.index(leaving), matrix[:, [entering]])
            basic[basic.index(leaving)] = entering
            counts.append(f.stats["elements"])
        return counts if f.stats["reinversions"] == 1 else []


def main() -> None:
    print("Each update's new elements, and all its elements, as a fraction of Method I's")
    print(f"{'':13}" + "".join(f"{name:>16}" for name in (*UPDATES[1:], "paper's III")))
    for name, (period, most, table_3, table_5) in MODELS.items():
        matrix, path = with_slacks(name), []
        for iterations in range(most + 1):
            basic = basic_after(name, iterations, method="primal")
            if not path or not np.array_equal(basic, path[-1]):
                path.append(basic)
        totals = defaultdict(lambda period=period: np.zeros(period + 1))
        # His runs began at the slacks, and left out the first period. Ours begin at a cold start.
        for first in range(0, len(path) - period, 10):
            counts = {way: replay(matrix, path[first : first + period + 1], way) for way in UPDATES}
            for way in UPDATES * all(counts.values()):
                totals[way] += counts[way]
        base = totals[UPDATES[0]]
        for step, new, whole in zip(range(10, period + 1, 10), table_3, table_5, strict=True):
            pairs = [
                (
                    (totals[way][step] - base[0]) / (base[step] - base[0]),
                    totals[way][step] / base[step],
                )
                for way in UPDATES[1:]
            ]
            cells = "".join(f"{a:11.2f}{b:5.2f}" for a, b in [*pairs, (new, whole)])
            print(f"{name:9}{step:4}{cells}")


if __name__ == "__main__":
    main()
