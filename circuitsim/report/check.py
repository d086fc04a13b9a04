"""The summary of a netlist that passed the topology rules."""

from __future__ import annotations

from collections import Counter

import numpy as np

from circuitsim.circuit.flat import FlatCircuit
from circuitsim.circuit.rules import RULES
from circuitsim.report.report import Report


def check_report(title: str, flat: FlatCircuit, warnings: list[str]) -> Report:
    counts: Counter[str] = Counter()
    for group in flat.groups:
        for info, count in zip(group.infos, np.bincount(group.sets).tolist(), strict=True):
            counts[info.kind] += count
    nodes = len(flat.nodes) - 1
    rows = [["type", "count"], *([kind, str(count)] for kind, count in counts.most_common())]
    verdict = (
        f"No errors in {counts.total()} elements on {nodes} nodes and ground. Rules: {', '.join(RULES)}."
    )
    return Report(
        lambda: [title, rows, verdict],
        lambda: {"nodes": nodes, "elements": counts, "rules": RULES, "warnings": warnings},
        lambda: rows,
        warnings,
    )
