"""How 500 synthetic files with the faults of measured ones fare. Run it as `python tests/benchmarks/spoiled_files.py`.

Two numbers give another range of seeds, as in `500 1000`.
"""

import re
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

sys.path.remove(str(Path(__file__).parent))  # fitting.py here would hide the tests' folder of that name
sys.path.append(str(Path(__file__).parents[1]))

from fitting.spoiled import generated, is_right, outcome

import circuitsim as cs

LEAST_SHARE_RIGHT = 0.9


def lists_the_right_option(case, path, error):
    options = re.findall(r"--columns ([^\s?]+)  \(", str(error))
    for option in options:
        with suppress(cs.CircuitError):
            if is_right(cs.fit(case.kind, path, columns=option), case.truth):
                return True
    return False


def main(first=0, end=500):
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "measured.csv"
        for seed in range(first, end):
            case = generated(seed)
            verdict, result = outcome(case, path)
            if verdict == "refused" and lists_the_right_option(case, path, result):
                verdict = "refused, with the right option listed"
            counts[verdict] += 1
            if verdict != "right":
                print(f"{seed:4} {case.kind:6} {verdict}: {', '.join(case.faults)}")
    for verdict, count in counts.most_common():
        print(f"{count:4} {verdict}")
    return bool(counts["silently wrong"]) or counts["right"] < LEAST_SHARE_RIGHT * (end - first)


if __name__ == "__main__":
    raise SystemExit(main(*map(int, sys.argv[1:])))
