"""CPU time of a diode fit, from the file to the result. Run it as `python tests/benchmarks/fitting.py`."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import circuitsim as cs

MOST_SECONDS_FOR_100_ROWS = 0.050
MOST_GROWTH_FOR_TENFOLD_ROWS = 12


def seconds(rows, folder, repeats):
    """The median over `repeats` fits of synthetic data, after one that loads the code."""
    i = np.geomspace(1e-6, 0.05, rows)
    v = 1.75 * 0.025865 * np.log1p(i / 2.5e-9) + 0.6 * i
    noise = np.exp(np.random.default_rng(0).normal(0, 0.02, rows))
    path = folder / f"{rows}.csv"
    np.savetxt(path, np.column_stack([v, i * noise]), fmt="%.7g", delimiter=",", header="v,i", comments="")
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        cs.fit("diode", path)
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def main():
    with tempfile.TemporaryDirectory() as name:
        times = {rows: seconds(rows, Path(name), n) for rows, n in ((100, 21), (10_000, 5), (100_000, 3))}
    for rows, time_taken in times.items():
        print(f"diode fit, {rows:>7,} rows  {time_taken * 1e3:8.1f} ms")
    growth = times[100_000] / times[10_000]
    print(f"100,000 rows cost {growth:.1f} times what 10,000 do")
    return times[100] > MOST_SECONDS_FOR_100_ROWS or growth > MOST_GROWTH_FOR_TENFOLD_ROWS


if __name__ == "__main__":
    raise SystemExit(main())
