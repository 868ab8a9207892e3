"""Seeded minimum-cost flows of every status, and transport between point sets."""

import numpy as np
from scipy import sparse

INF = np.inf


def flow_model(seed, nodes=None, arcs=None):
    """Capacities, lower bounds, free arcs, arcs to the ground, ranged nodes and loose parts.

    Every third has its rows scaled and reflected, and its columns scaled.
    """
    rng = np.random.default_rng(seed)
    nodes = nodes or int(rng.integers(1, 30))
    arcs = arcs or int(rng.integers(1, 5 * nodes + 2))
    ends = rng.integers(nodes + int(rng.random() < 0.5), size=(2, arcs))
    entries = np.repeat([1.0, -1.0], arcs), (ends.ravel(), np.tile(np.arange(arcs), 2))
    matrix = sparse.csc_array(entries, shape=(nodes + 1, arcs))[:nodes]
    flow = rng.integers(0, 5, arcs) * (rng.random(arcs) < 0.5) * 1.0
    unlimited = rng.choice([0.0, 0.2, 0.6])
    lower = np.where(rng.random(arcs) < 0.8, 0.0, flow - rng.choice([0.0, 2.0, 7.0], arcs))
    lower[rng.random(arcs) < unlimited / 10] = -INF
    upper = np.where(rng.random(arcs) < unlimited, INF, flow + rng.integers(0, 4, arcs))
    supply = matrix @ flow
    if rng.random() < 0.3:
        np.add.at(supply, rng.integers(nodes, size=2), [5.0, -5.0] * rng.integers(0, 2, 2))
    below, above = rng.choice([0.0, 2.0, INF], (2, nodes)) * 1.0
    is_loose = rng.random((2, nodes)) < rng.choice([0.0, 0.0, 0.3])
    down, across = np.ones(nodes), np.ones(arcs)
    if seed % 3 == 0:
        down = rng.choice([1.0, -1.0, 3.0, -0.1, 70.0], nodes)
        across = rng.choice([1.0, 0.3, 12.0], arcs)
    sides = np.sort(down * (supply + np.where(is_loose, [-below, above], 0.0)), axis=0)
    cost = rng.integers(-rng.integers(0, 5), 10, arcs) * rng.choice([1.0, 0.37])
    maximize = bool(rng.random() < 0.2)
    return {
        "cost": cost * across * (-1.0 if maximize else 1.0),
        "matrix": sparse.csc_array(sparse.diags_array(down) @ matrix @ sparse.diags_array(across)),
        "row_lower": sides[0],
        "row_upper": sides[1],
        "lower": lower / across,
        "upper": upper / across,
        "maximize": maximize,
        "offset": 2.0,
    }


def transport_model(cost, supply, demand, upper=INF):
    """With equations, and a column for each entry of the cost matrix, row by row."""
    sources, sinks = cost.shape
    leaving = sparse.kron(sparse.eye_array(sources), np.ones((1, sinks)))
    arriving = sparse.kron(np.ones((1, sources)), sparse.eye_array(sinks))
    amounts = np.concatenate((supply, demand)).astype(float)
    return {
        "cost": cost.ravel(),
        "matrix": sparse.vstack((leaving, arriving), format="csc"),
        "row_lower": amounts,
        "row_upper": amounts,
        "lower": np.zeros(cost.size),
        "upper": np.full(cost.size, upper),
        "maximize": False,
        "offset": 0.0,
    }


def squared_distances(seed, sources, sinks, apart=0.0):
    rng = np.random.default_rng(seed)
    return ((rng.random((sources, 1, 2)) - rng.random((sinks, 2)) - apart) ** 2).sum(axis=2)


def path_model(seed, nodes, reach=3):
    """Two units from the first node to the last, by arcs to each of the next `reach` nodes."""
    rng = np.random.default_rng(seed)
    tails = np.arange(nodes).repeat(reach)
    heads = tails + np.tile(np.arange(1, reach + 1), nodes)
    ends = np.array([tails, heads])[:, heads < nodes]
    arcs, supply = ends.shape[1], np.r_[2.0, np.zeros(nodes - 2), -2.0]
    signs = rng.choice([1.0, -1.0], arcs)  # a reversed arc's variable is negative
    entries = np.r_[signs, -signs], (ends.ravel(), np.tile(np.arange(arcs), 2))
    sides = np.sort([np.zeros(arcs), signs * rng.choice([2.0, 3.0, INF], arcs)], axis=0)
    return {
        "cost": signs * rng.random(arcs),
        "matrix": sparse.csc_array(entries, shape=(nodes, arcs)),
        "row_lower": supply,
        "row_upper": supply,
        "lower": sides[0],
        "upper": sides[1],
        "maximize": False,
        "offset": 0.0,
    }
