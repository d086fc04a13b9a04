"""The circuit as a networkx multigraph."""

from __future__ import annotations

import networkx as nx

from circuitsim.circuit.branches import Branches, branches
from circuitsim.circuit.flat import FlatCircuit


def multigraph(flat: FlatCircuit, chosen: list[Branches] | None = None) -> nx.MultiGraph[str]:
    """An edge for each branch, or for the chosen ones.

    An element's first branch is keyed by its name, and any other by `name.terminal-terminal`.
    Edges carry `element`, `type`, `terminals` and `role`.
    """
    graph: nx.MultiGraph[str] = nx.MultiGraph()
    if chosen is None:
        graph.add_nodes_from(flat.nodes)
    named: set[str] = set()
    for role, group, terminals, elements, plus, minus in branches(flat) if chosen is None else chosen:
        for index, a, b in zip(elements.tolist(), plus.tolist(), minus.tolist(), strict=True):
            name = group.names[index]
            key = f"{name}.{'-'.join(terminals)}" if name in named else name
            named.add(name)
            attributes = {
                "element": name,
                "type": group.kind(index),
                "terminals": terminals,
                "role": str(role),
            }
            graph.add_edge(flat.nodes[a], flat.nodes[b], key, **attributes)
    return graph
