"""Matrices from differential equations, and seeded awkward ones."""

import numpy as np
from scipy import sparse


def _second_difference(side):
    return sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))


def _on_grid(line, dimensions):
    matrix, side = line, line.shape[0]
    for done in range(1, dimensions):
        across = sparse.kron(sparse.eye_array(side**done), line)
        matrix = sparse.kron(matrix, sparse.eye_array(side)) + across
    return sparse.csc_array(matrix)


def laplacian(side, dimensions=2):
    return _on_grid(_second_difference(side), dimensions)


def convection(side, dimensions=2, peclet=0.4):
    """Convection and diffusion, by central differences."""
    drift = sparse.diags_array([-peclet, peclet], offsets=[-1, 1], shape=(side, side))
    return _on_grid(_second_difference(side) + drift, dimensions)


def helmholtz(side):
    """With some eleven points to a wave."""
    return sparse.csc_array(laplacian(side) - 0.3 * sparse.eye_array(side**2))


def stokes(side):
    """Two velocities and a pressure at each point."""
    step = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side, side))
    same = sparse.eye_array(side)
    divergence = sparse.hstack([sparse.kron(same, step), sparse.kron(step, same)])
    viscous = sparse.block_diag([laplacian(side)] * 2)
    return sparse.csc_array(sparse.block_array([[viscous, divergence.T], [divergence, None]]))


def backward_error(matrix, x, b):
    norm = abs(matrix).sum(axis=1).max()
    return np.max(
        abs(b - matrix @ x).max(axis=0) / (norm * abs(x).max(axis=0) + abs(b).max(axis=0))
    )


def _random(rng, size):
    """With a transversal, and entries that are real, or small whole numbers that often cancel."""
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < rng.uniform(1, 5) / size)
    matrix[np.arange(size), rng.permutation(size)] += rng.normal(size=size)
    return np.sign(matrix) * np.ceil(abs(matrix)) if rng.random() < 0.3 else matrix


def _scales(rng, size):
    return 10.0 ** (rng.uniform(-1, 1, size) * rng.choice([0, 0, 3, 8, 30]))


def awkward(seed, nearly_singular=True):
    """Unsymmetric, with a diagonal that may be zero, bad scales, and rows that nearly depend."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([3, 8, 30, 100, 300]) * rng.uniform(0.7, 1.3))
    matrix = _random(rng, size)
    if rng.random() < 0.5:
        matrix += np.roll(np.diag(rng.normal(size=size)), 1, axis=1)
        np.fill_diagonal(matrix, 0.0)
    for _ in range(rng.choice([0, 0, 1, 3]) * nearly_singular):
        row, *others = rng.permutation(size)[:3]
        combination = rng.normal(size=len(others)) @ matrix[others]
        matrix[row] = combination + 10.0 ** rng.uniform(-16, -6) * matrix[row]
    return sparse.csc_array(_scales(rng, size)[:, None] * matrix * _scales(rng, size))


def awkward_symmetric(seed, nearly_singular=True, scaled=True):
    """The same, of which a third are saddle points."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([3, 8, 30, 100, 300]) * rng.uniform(0.7, 1.3))
    matrix = (half := _random(rng, size)) + half.T
    if (kind := rng.integers(3)) == 1:
        np.fill_diagonal(matrix, 0.0)
    elif kind == 2:
        count = size // 3
        matrix[:count, :count] = 0.0
        partners = np.arange(count), count + rng.permutation(size - count)[:count]
        matrix[partners] = matrix[partners[::-1]] = rng.normal(size=count)
    if nearly_singular and rng.random() < 0.4:
        nearest = rng.choice(np.linalg.eigvalsh(matrix))
        matrix -= (nearest + 10.0 ** rng.uniform(-16, -6)) * np.eye(size)
    scales = _scales(rng, size) if scaled else np.ones(size)
    matrix = np.tril(scales[:, None] * matrix * scales)
    return sparse.csc_array(matrix + np.tril(matrix, -1).T)


def with_hidden_zero_pivots(count):
    """Pairs of rows that differ only in later columns. In this order, each has a zero pivot."""
    rng, size = np.random.default_rng(count), 2 * count
    pairs, border = (
        sparse.block_diag([np.ones((2, 2))] * count),
        np.diag(rng.uniform(0.2, 0.9, size)),
    )
    return sparse.csc_array(sparse.block_array([[pairs, border], [border, np.eye(size) + 0.1]]))
