"""Saunders' four problems under each row ordering, beside his Table 2."""

from harness import model_set, run

TABLE_2 = {"shell": 1046, "czprob": 1510, "stair": 12228, "25fv47": None}
ORDERINGS = ("minimum-degree", "triangular", "natural")


def main() -> None:
    print(f"{'':8} {'ordering':15} {'final L':>8} {'/ paper':>8} {'iterations':>11} {'seconds':>8}")
    for name, paper in TABLE_2.items():
        for ordering in ORDERINGS:
            path = model_set("netlib")[name]["path"]
            figures = run("disklp", path, factor="cholesky", ordering=ordering)
            elements = figures["stats"]["factor"]["elements"]
            ratio = f"{elements / paper:.2f}" if paper else ""
            print(
                f"{name:8} {ordering:15} {elements:8,} {ratio:>8}"
                f" {figures['iterations']:11,} {figures['seconds']:8.2f}"
            )


if __name__ == "__main__":
    main()
