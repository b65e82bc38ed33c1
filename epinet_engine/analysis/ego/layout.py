"""Fixed places for the people of an ego network."""

import networkx as nx
import numpy as np

_INNER_RING = 0.56


def ring_positions(graph: nx.Graph, hops: dict[int, int]) -> dict[int, tuple[float, float]]:
    """The person in the middle and a ring for each hop, within the unit circle.

    Even spacing keeps markers apart. A force layout decides only the order round a ring, so that people who meet each
    other sit together, and each outer person sits near those who lead to them.
    """
    centre, inner, outer = ([person for person in sorted(hops) if hops[person] == hop] for hop in range(3))
    others = nx.Graph()
    others.add_nodes_from(inner + outer)
    others.add_edges_from(graph.subgraph(inner + outer).edges(data=True))
    pull = nx.spring_layout(others, seed=0, weight="pull") if len(others) > 2 else dict.fromkeys(others, (1.0, 0.0))
    inner.sort(key=lambda person: np.arctan2(pull[person][1], pull[person][0]))
    angle = dict(zip(inner, np.pi / 2 + 0.3 - _evenly(len(inner)), strict=True))
    if outer:
        wanted = np.array(
            [
                np.angle(
                    sum(link["pull"] * np.exp(1j * angle[via]) for via, link in others[person].items() if via in angle)
                )
                for person in outer
            ]
        )
        order, slots = np.argsort(wanted, kind="stable"), _evenly(len(outer))
        turn = np.angle(np.exp(1j * (wanted[order] - slots)).sum())
        angle |= {outer[place]: slot + turn for place, slot in zip(order, slots, strict=True)}
    radius = {1: _INNER_RING if outer else 1.0, 2: 1.0}
    places = {person: radius[hops[person]] * np.exp(1j * turned) for person, turned in angle.items()}
    return {centre[0]: (0.0, 0.0)} | {person: (place.real, place.imag) for person, place in places.items()}


def _evenly(count: int) -> np.ndarray:
    return np.linspace(0, 2 * np.pi, count, endpoint=False)
