"""Time work on the sky130 kit beside ngspice, and compare the spread of its mismatch.

    python tests/benchmarks/kits.py BANDGAP.cir [--ngspice PROGRAM] [--only op,gates,mismatch,all]

BANDGAP.cir is a bandgap with the output vref, whose `.lib FILE tt` card names the kit. Times are processor time
of the whole process.
"""

import argparse
import json
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

GATES, SAMPLES, NGSPICE_SAMPLES, RUNS = 500, 10_000, 1000, 5
LIBRARY_CARD = re.compile(r"^\.lib\s+(\S+)\s+tt\b", re.MULTILINE | re.IGNORECASE)
SPICEINIT = "set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\noption klu\n"


def nand_gates(library, width, count=GATES):
    """Rows of `width`, each gate fed by two of the row before."""
    lines = [
        f"{count} NAND gates",
        f".lib {library} tt",
        ".subckt nand a b y vdd",
        "XP1 y a vdd vdd sky130_fd_pr__pfet_01v8 W=1 L=0.15",
        "XP2 y b vdd vdd sky130_fd_pr__pfet_01v8 W=1 L=0.15",
        "XN1 y a m 0 sky130_fd_pr__nfet_01v8 W=0.65 L=0.15",
        "XN2 m b 0 0 sky130_fd_pr__nfet_01v8 W=0.65 L=0.15",
        ".ends",
        "Vdd vdd 0 1.8",
        *(f"V{k} n{k} 0 {1.8 * (k % 3 > 0)}" for k in range(width)),
    ]
    for k in range(width, count + width):
        row = k - k % width - width
        lines.append(f"X{k} n{k - width} n{row + (k + 3) % width} n{k} vdd nand")
    return "\n".join(lines) + "\n.end\n"


def timed(words, folder):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


class Bench:
    def __init__(self, folder, ngspice):
        self.folder, self.program = folder, ngspice
        (folder / ".spiceinit").write_text(SPICEINIT)

    def ours(self, deck, command, *words):
        (self.folder / "ours.cir").write_text(deck)
        seconds, text = timed(
            [sys.executable, "-m", "circuitsim", command, "ours.cir", "--json", *words], self.folder
        )
        return seconds, json.loads(text)

    def ngspice(self, deck, request, node):
        """The time, and each voltage of `node` that it printed."""
        cards = re.sub(r"^\.(op|end)\s*$", "", deck, flags=re.MULTILINE | re.IGNORECASE)
        (self.folder / "theirs.cir").write_text(f"{cards}\n{request}\n.end\n")
        seconds, text = timed([self.program, "-b", "theirs.cir"], self.folder)
        found = re.findall(rf"^(?:v\({node}\) =|\s+{node}) +(\S+)$", text, re.MULTILINE)
        return seconds, list(map(float, found))

    def point(self, name, deck, node):
        """Medians of runs in turn, after one that fills the cache."""
        _, result = self.ours(deck, "op")
        runs = [(self.ours(deck, "op")[0], *self.ngspice(deck, ".op", node)) for _ in range(RUNS)]
        seconds, theirs = (statistics.median(run[k] for run in runs) for k in (0, 1))
        (volts,) = runs[0][2]
        ours = result["points"][0]["voltages"][node]
        print(
            f"{name}: {seconds:.2f} s, ngspice {theirs:.2f} s; v({node}) = {ours:.6f} V, ngspice {volts:.6f} V"
        )

    def mismatch(self, deck):
        seconds, result = self.ours(deck, "mc", "--samples", str(SAMPLES), "--probe", "vref")
        loop = f"repeat {NGSPICE_SAMPLES}\nreset\nop\nprint v(vref)\ndestroy all\nend"
        # From cold, ngspice ends some samples on points far from the working one.
        nominal = self.ours(deck, "op")[1]["points"][0]["voltages"]
        starts = " ".join(f"v({node})={volts}" for node, volts in nominal.items() if "." not in node)
        script = f".nodeset {starts}\n.control\nsetseed 1\n{loop}\n.endc\n.op"
        theirs, (*volts, _) = self.ngspice(deck, script, "vref")  # the last is that of .op
        ours = result["statistics"]["v(vref)"]
        print(
            f"mismatch: {1e3 * seconds / SAMPLES:.2f} ms a sample, ngspice {1e3 * theirs / len(volts):.0f} ms"
        )
        print(f"  v(vref) = {ours['mean']:.4f} V ± {1e3 * ours['std']:.2f} mV in {result['solved']} samples")
        print(
            f"  ngspice {statistics.mean(volts):.4f} V ± {1e3 * statistics.stdev(volts):.2f} mV in {len(volts)}"
        )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("bandgap", type=Path)
    parser.add_argument("--ngspice", default="ngspice")
    parser.add_argument("--only", default="op,gates,mismatch,all")
    arguments = parser.parse_args()
    text, rows = arguments.bandgap.read_text(), arguments.only.split(",")
    library = (arguments.bandgap.parent / LIBRARY_CARD.search(text)[1]).resolve()
    typical, mismatched = (LIBRARY_CARD.sub(f".lib {library} {section}", text) for section in ("tt", "tt_mm"))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.ngspice)
        if "op" in rows:
            bench.point("bandgap", typical, "vref")
        if "gates" in rows:
            bench.point("gates in rows of 10", nand_gates(library, 10), f"n{GATES}")
            bench.point("gates in a chain", nand_gates(library, 1), f"n{GATES}")
        if "mismatch" in rows:
            bench.mismatch(mismatched)
        if "all" in rows:
            seconds, result = bench.ours(typical, "op", "--all")
            print(f"--all: {seconds:.1f} s, {len(result['points'])} points")


if __name__ == "__main__":
    main()
