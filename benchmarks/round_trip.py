"""Each model of a set through LP, MPS, the store and LP again, and its optimum afterwards.

disklp solves the last file. HiGHS reads and solves the first LP file. Both use their interior
point, since the simplex takes minutes on qap15.

python benchmarks/round_trip.py netlib
"""

import argparse
import sys
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import highspy
from harness import judged, model_set

import disklp
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import convert_model
from ooc.workspace import Workspace


def by_highs(path: Path) -> dict[str, Any]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "ipm")
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return {"status": "refused"}
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return {"status": status, "objective": highs.getObjectiveValue()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set")
    verdicts: Counter[str] = Counter()
    models = model_set(parser.parse_args().set)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("a.lp", "b.mps", "c.h5", "d.lp")]
        for name, reference in models.items():
            for source, target in pairwise([reference["path"], *files]):
                with Workspace("16M") as workspace:
                    convert_model(source, target, Options(), workspace, Progress())
            ours = disklp.solve(files[-1], method="interior")
            answers = {"disklp": ours.to_dict(), "HiGHS": by_highs(files[0])}
            for solver, answer in answers.items():
                verdict = judged(answer, reference)
                verdicts[solver] += verdict == "right"
                if verdict != "right":
                    print(f"{name}, {solver}: {answer['status']} {answer.get('objective')}")
    print(f"right, of {len(models)}: {dict(verdicts)}")
    sys.exit(min(verdicts.values()) < len(models))


if __name__ == "__main__":
    main()
