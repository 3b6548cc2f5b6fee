"""A weighted graph as GraphML, which Gephi, Cytoscape and networkx open."""

from __future__ import annotations

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from melograph.notation.text import printable


def graphml_of(nodes: Mapping[str, Mapping[str, str]], edges: Mapping[tuple[str, str], int]) -> str:
    """`nodes` gives each name its attributes."""
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    columns = list(dict.fromkeys(["label", *(name for row in nodes.values() for name in row)]))
    keys = [(f"d{number}", "node", name, "string") for number, name in enumerate(columns)]
    for key, owner, name, kind in [*keys, ("weight", "edge", "weight", "int")]:
        SubElement(
            root, "key", {"id": key, "for": owner, "attr.name": printable(name), "attr.type": kind}
        )
    graph = SubElement(root, "graph", edgedefault="undirected")
    ids = {name: f"n{number}" for number, name in enumerate(nodes)}
    for name, row in nodes.items():
        node = SubElement(graph, "node", id=ids[name])
        for column, value in {"label": name, **row}.items():
            SubElement(node, "data", key=f"d{columns.index(column)}").text = printable(value)
    indent(root)
    opening, end, closing = tostring(root, "unicode").rpartition("  </graph>")
    # As text, since edges grow with the square of the nodes, and an element is large.
    links = "".join(
        f'    <edge source="{ids[one]}" target="{ids[other]}">\n'
        f'      <data key="weight">{weight:d}</data>\n    </edge>\n'
        for (one, other), weight in edges.items()
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{opening}{links}{end}{closing}\n'
