"""Pairs of weighted point sets, and the transport model between them at squared distance.

`colours` and `digits` come from the sample data of scikit-learn, which also needs Pillow.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

Array = np.ndarray


class PointSets(NamedTuple):
    sources: Array
    sinks: Array
    supply: Array
    demand: Array


def _equal(sources: Array, sinks: Array) -> PointSets:
    weights = (np.full(len(points), 1 / len(points)) for points in (sources, sinks))
    return PointSets(sources, sinks, *weights)


def _blobs(count: int, rng: np.random.Generator) -> Array:
    centres, spreads = rng.random((8, 2)), rng.uniform(0.01, 0.06, (8, 1))
    blob = rng.choice(8, count, p=rng.dirichlet(np.full(8, 3.0)))
    return centres[blob] + spreads[blob] * rng.standard_normal((count, 2))


def uniform(count: int, rng: np.random.Generator) -> PointSets:
    """As the family `transport`: the unit square, and whole amounts from 1 to 99."""
    supply = rng.integers(1, 100, count).astype(float)
    return PointSets(*rng.random((2, count, 2)), supply, rng.permutation(supply))


def clustered(count: int, rng: np.random.Generator) -> PointSets:
    """Eight Gaussian clusters on each side, at other places, with equal weights."""
    return _equal(_blobs(count, rng), _blobs(count, rng))


def colours(count: int, rng: np.random.Generator) -> PointSets:
    """Pixels of two photographs, with equal weights."""
    from sklearn.datasets import load_sample_images

    pixels = (image.reshape(-1, 3) / 255 for image in load_sample_images().images)
    return _equal(*(each[rng.integers(len(each), size=count)] for each in pixels))


def unequal(count: int, rng: np.random.Generator) -> PointSets:
    """Nine times as many sinks as sources, with lognormal weights."""
    sources, sinks = rng.random((count // 3, 2)), _blobs(3 * count, rng)
    supply, demand = (rng.lognormal(size=len(points)) for points in (sources, sinks))
    return PointSets(sources, sinks, supply / supply.sum(), demand / demand.sum())


def high(count: int, rng: np.random.Generator) -> PointSets:
    """Two Gaussians in 64 dimensions, with equal weights."""
    sources, sinks = rng.standard_normal((2, count, 64))
    return _equal(sources, 0.5 + sinks * rng.uniform(0.5, 1.5, 64))


def digits(count: int, rng: np.random.Generator) -> PointSets:
    """The 901 images of the digits 0 to 4, and the 896 of the others, whatever the count."""
    from sklearn.datasets import load_digits

    images, digit = load_digits(return_X_y=True)
    return _equal(images[digit < 5], images[digit >= 5])


KINDS: dict[str, Callable[[int, np.random.Generator], PointSets]] = {
    kind.__name__: kind for kind in (uniform, clustered, colours, unequal, high, digits)
}


def write_transport(points: PointSets, path: Path) -> None:
    """Write the model as a user would, a source's arcs at a time."""
    from scipy import sparse

    import disklp

    amounts, sinks = np.concatenate((points.supply, points.demand)), len(points.sinks)
    row = np.column_stack((np.zeros(sinks, int), len(points.sources) + np.arange(sinks)))
    with disklp.ModelWriter(path, row_lower=amounts, row_upper=amounts) as model:
        for number, source in enumerate(points.sources):
            row[:, 0] = number
            arrays = np.ones(2 * sinks), row.ravel(), np.arange(0, 2 * sinks + 1, 2)
            arcs = sparse.csc_array(arrays, shape=(len(amounts), sinks))
            model.add_columns(((points.sinks - source) ** 2).sum(axis=1), arcs)
