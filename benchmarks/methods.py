"""The time of `auto` beside that of each method that it could have chosen.

python benchmarks/methods.py netlib large --skip genx-three-zones

A method is stopped once it has taken as long as `auto`, since it can then not be the best.
"""

import argparse
import math

from harness import judged, model_set, run

METHODS = ("dual", "primal", "interior")
TIMES, PLUS = 1.5, 0.2  # `auto` should take at most so many times the best, plus these seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=("netlib", "large"))
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    given, shares = parser.parse_args(), {}
    print(f"{'':24}", *(f"{name:>9}" for name in ("auto", *METHODS)), " share  auto's path")
    for name, reference in (pair for each in given.sets for pair in model_set(each).items()):
        if name in given.skip or (given.only and name not in given.only):
            continue
        auto = run("disklp", reference["path"])
        seconds = [auto["seconds"] if judged(auto, reference) == "right" else math.inf]
        for method in METHODS if seconds[0] > PLUS else ():
            limit = min(*seconds, 600.0)
            figures = run("disklp", reference["path"], method=method, time_limit=limit)
            seconds.append(figures["seconds"] if figures["status"] == "optimal" else math.inf)
        shares[name] = seconds[0] / (TIMES * min(seconds) + PLUS)
        cells = [f"{each:9.3f}" if each < math.inf else f"{'-':>9}" for each in seconds]
        path = ", ".join(each["name"] for each in auto.get("stats", {}).get("methods", []))
        print(f"{name[:24]:24} {' '.join(cells):39} {shares[name]:6.2f}  {path}", flush=True)
    over = [name for name, share in shares.items() if not share <= 1.0]
    print(
        f"\n{len(shares) - len(over)} of {len(shares)} take at most {TIMES} times the best", end=""
    )
    print(f" plus {PLUS} s. Over that: {', '.join(over) or 'none'}")


if __name__ == "__main__":
    main()
