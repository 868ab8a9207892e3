"""A full solve at the setting that `tune` recommends, beside one at every setting of its grid.

python benchmarks/tuning.py 25fv47 d2q06c --factor-core 64k
"""

import argparse

from harness import model_set, run

import disklp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", help="Netlib models")
    parser.add_argument("--factor-core", default="64k")
    parser.add_argument("--repeats", type=int, default=3, help="the least time counts")
    given = parser.parse_args()
    for name in given.names:
        path = model_set("netlib")[name]["path"]
        found = disklp.tune(path, factor_core=given.factor_core).to_dict()
        seconds = {(each["factor_core"], each["record_size"]): [] for each in found["trials"]}
        for _ in range(given.repeats):
            for (share, size), times in seconds.items():
                times.append(run("disklp", path, factor_core=share, record_size=size)["seconds"])
        least = {setting: min(times) for setting, times in seconds.items()}
        chosen = found["options"]["factor_core"], found["options"]["record_size"]
        for (share, size), time in least.items():
            print(
                f"{name:9} {share:9,} {size:4} {time:8.3f} s", "chosen" * ((share, size) == chosen)
            )
        print(
            f"{name}: tune took {found['seconds']:.0f} s, and its setting takes "
            f"{least[chosen] / min(least.values()):.2f} times the best",
            flush=True,
        )


if __name__ == "__main__":
    main()
