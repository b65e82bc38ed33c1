"""Fixed places for the people of an ego network."""

import networkx as nx
import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist

from epinet_engine.core.arrays import Floats, Ints

_BREADTH = 0.55  # of a panel, over its length
_CROWDING, _OBSTRUCTION = 30.0, 12.0  # the weights of these faults, against that of a wrong distance
_IN_A_GROUP = 0.6  # the length of a link
_MOST_STEPS = 60


def positions(graph: nx.Graph, people: list[int]) -> np.ndarray:
    """Complex places within ±1, the first person at 0, for a panel that is longer in y than in x.

    Distances follow those in the graph, as in Kamada and Kawai's layout, while people keep clear of each other and of
    lines that are not their own. A link that is `in_group` has no line.
    """
    count = len(people)
    if count < 3:
        return np.array([0, -0.7j])[:count]
    place_of = {person: place for place, person in enumerate(people)}
    links = [(place_of[a], place_of[b], in_group) for a, b, in_group in graph.edges(data="in_group")]
    lengths = np.zeros((count, count))
    for a, b, in_group in links:
        lengths[a, b] = _IN_A_GROUP if in_group else 1.0
    steps = shortest_path(lengths, directed=False)
    steps = np.where(np.isfinite(steps), steps, steps[np.isfinite(steps)].max() + 1)
    room = np.sqrt(4 * _BREADTH / max(count, 12))  # between neighbours, were they spread evenly
    wanted = steps * max(1.2 * room, 1.5 / steps.max())
    lines = np.array([link[:2] for link in links if not link[2]], dtype=int).reshape(-1, 2)

    flat = _first_guess(wanted).view(float)
    bounds = [(0, 0)] * 2 + [(-_BREADTH, _BREADTH), (-1, 1)] * (count - 1)

    def settled(start: Floats, apart: float, avoided: Ints, crowding: float = _CROWDING) -> Floats:
        given, options = (wanted, apart, avoided, crowding), {"maxiter": _MOST_STEPS, "ftol": 1e-5}
        return minimize(_faults, start, given, "L-BFGS-B", True, bounds=bounds, options=options).x

    flat = settled(settled(flat, 0.3 * room, lines[:0]), 0.9 * room, lines)  # people can pass each other only at first
    if pdist(flat.reshape(-1, 2)).min() < 0.85 * room:  # in a tight knot, room comes before all else
        flat = settled(flat, 0.9 * room, lines, 30 * _CROWDING)
    x, y = flat.reshape(-1, 2).T
    return _filling(x, _BREADTH) + 1j * _filling(y, 1.0)


def _filling(along: Floats, edge: float) -> Floats:
    """Each side of the middle is stretched to its edge, or to twice its length."""
    return along / np.maximum(np.where(along > 0, along.max(), -along.min()), edge / 2)


def _first_guess(wanted: Floats) -> np.ndarray:
    """Classical scaling, with a little noise to part people whose links are alike."""
    centring = np.eye(len(wanted)) - 1 / len(wanted)
    sizes, axes = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = axes[:, -2:] * np.sqrt(sizes[-2:].clip(0)) + np.random.default_rng(0).normal(0, 0.02, (len(wanted), 2))
    return (points - points[0]) @ np.array([_BREADTH, 1j])


def _faults(
    flat: Floats, wanted: Floats, apart: float, lines: Ints, crowding: float = _CROWDING
) -> tuple[float, Floats]:
    """The sum of squared faults, and its gradient."""
    places = flat.view(complex)
    gaps = places[:, None] - places
    distance, others = np.abs(gaps) + 1e-9, wanted > 0
    weight = others / np.where(others, wanted, 1) ** 2
    wrong, crowded = distance - wanted, others * (1 - distance / apart).clip(0)
    total = (weight * wrong**2 + crowding * crowded**2).sum() / 2
    slope = (2 * (weight * wrong - crowding * crowded / apart) * gaps / distance).sum(axis=1)

    start, end, clear = places[lines[:, :1]], places[lines[:, 1:]], 0.45 * apart
    along = ((places - start) / (end - start + 1e-9)).real.clip(0, 1)  # [line, person]
    off = places - (start + along * (end - start))
    blocked = (1 - np.abs(off) / clear).clip(0)
    np.put_along_axis(blocked, lines, 0.0, axis=1)
    obstruction = _OBSTRUCTION * min(1.0, len(places) / max(len(lines), 1))  # among many lines, none can be avoided
    push = -2 * obstruction * blocked / clear * off / (np.abs(off) + 1e-9)
    slope += push.sum(axis=0)
    np.subtract.at(slope, lines, np.column_stack(((push * (1 - along)).sum(axis=1), (push * along).sum(axis=1))))
    return total + obstruction * (blocked**2).sum(), slope.view(float)


def label_angles(graph: nx.Graph, people: list[int], places: np.ndarray) -> Floats:
    """For each person, the direction that their lines leave most free."""
    at, around = dict(zip(people, places, strict=True)), np.exp(2j * np.pi * np.arange(12) / 12)
    angles = []
    for person in people:
        lines = [at[other] for other, link in graph[person].items() if not link.get("in_group")]
        towards = np.array([*lines, 0.001j]) - at[person]
        towards = np.exp(1j * np.angle(_BREADTH * towards.real + 1j * towards.imag))
        angles.append(np.angle(around[np.abs(around[:, None] - towards).min(axis=1).argmax()]))
    return np.array(angles)
