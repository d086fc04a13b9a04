"""A picture of the circuit's graph."""

from __future__ import annotations

from pathlib import Path

import networkx as nx

from circuitsim.circuit.branches import Role, branches
from circuitsim.circuit.flat import FlatCircuit
from circuitsim.circuit.graph import multigraph
from circuitsim.errors import InputError
from circuitsim.report.figures import figure

_MOST_ELEMENTS = 300
_COLOURS = {
    Role.SETS_VOLTAGE: "#f4b6b0",
    Role.FORCES_CURRENT: "#fdd9a0",
    Role.CONDUCTS: "#b9d7f0",
    Role.OPEN: "#e4e4e4",
    Role.READS: "#e4e4e4",
}


def draw_graph(flat: FlatCircuit, title: str, path: Path) -> None:
    """Elements are drawn as boxes between their nodes, so parallel ones and transistors stay readable."""
    if (count := sum(map(len, flat.groups))) > _MOST_ELEMENTS:
        raise InputError(
            f"{count:,} elements are too many to draw", f"Plot a part of at most {_MOST_ELEMENTS}."
        )
    drawing, roles = _bipartite(flat)
    size = min(max(1.5 * len(drawing) ** 0.5, 6.0), 24.0)
    positions = nx.spring_layout(drawing, pos=nx.kamada_kawai_layout(drawing), iterations=15, seed=0)
    with figure(path, (1.2 * size, size)) as canvas:
        axes = canvas.subplots()
        for a, b, edge in drawing.edges(data=True):
            axes.plot(
                *zip(positions[a], positions[b], strict=True),
                "-" if edge["carries"] else ":",
                color="0.4",
                lw=1,
            )
        for (kind, name, *_), (x, y) in positions.items():
            colour = _COLOURS[roles[name]] if kind == "element" else "white"
            box = {
                "boxstyle": "square" if kind == "element" else "round",
                "facecolor": colour,
                "edgecolor": "0.4",
            }
            axes.text(x, y, name, ha="center", va="center", fontsize=8, bbox=box)
        for role in (role for role in Role if role in roles.values() and role is not Role.READS):
            axes.plot([], [], "s", color=_COLOURS[role], markersize=9, label=str(role))
        axes.plot([], [], ":", color="0.4", label="no DC current")
        axes.set_axis_off()
        axes.set_title(title)
        canvas.legend(loc="outside lower center", ncols=5, frameon=False)


def _bipartite(flat: FlatCircuit) -> tuple[nx.Graph[tuple[str, ...]], dict[str, Role]]:
    """Each element gets a ground of its own, as on a schematic."""
    drawing: nx.Graph[tuple[str, ...]] = nx.Graph()
    roles: dict[str, Role] = {}
    shown = [b for b in branches(flat) if "substrate" not in b.terminals or b.plus.any()]
    for a, b, edge in multigraph(flat, shown).edges(data=True):
        name, role = edge["element"], Role(edge["role"])
        carries = role not in (Role.OPEN, Role.READS)
        if carries or name not in roles:
            roles[name] = role
        for node in (a, b):
            ends = ("element", name), ("node", node, name) if node == "0" else ("node", node)
            drawing.add_edge(
                *ends, carries=carries or drawing.get_edge_data(*ends, {"carries": False})["carries"]
            )
    return drawing, roles
