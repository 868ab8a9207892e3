"""The experiments of Barle and Grad (1989): splitting the bump, and how often to reinvert."""

import dataclasses

from bases import basic_after, path_of, with_slacks

import disklp
import factor
from factor.kinds import KINDS

MODELS = ("brandy", "bandm", "stair", "etamacro", "scfxm2", "bnl1", "perold", "25fv47")
PRODUCT_FORM = KINDS["product-form"]


def iteration_time(name: str, period: int) -> float:
    """In µs, by the best of three solves. A period of zero leaves it to the counted work."""

    def make(*arguments):
        made = PRODUCT_FORM.make(*arguments)
        made.reinvert_every = period
        return made

    KINDS["product-form"] = dataclasses.replace(PRODUCT_FORM, make=make)
    runs = [disklp.solve(path_of(name), factor="product-form", presolve=False) for _ in range(3)]
    KINDS["product-form"] = PRODUCT_FORM
    return 1e6 * min(run.stats["seconds"]["solve"] / run.stats["iterations"] for run in runs)


def main() -> None:
    print(f"{'':9}{'elements at the optimum':>27}{'µs an iteration, reinverting':>36}")
    print(f"{'':9}{'split':>9}{'unsplit':>9}{'saved':>9}{'every 20':>12}{'50':>12}{'by work':>12}")
    for name in MODELS:
        basis = with_slacks(name)[:, basic_after(name, None)]
        split, whole = (
            factor.factorize(basis, "product-form", ordering=ordering).stats["elements"]
            for ordering in PRODUCT_FORM.orderings
        )
        times = "".join(f"{iteration_time(name, period):12.0f}" for period in (20, 50, 0))
        print(f"{name:9}{split:9,}{whole:9,}{1 - split / whole:9.0%}{times}")


if __name__ == "__main__":
    main()
