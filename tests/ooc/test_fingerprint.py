import itertools

import numpy as np

from ooc.fingerprint import fingerprint


def test_every_bit_the_length_and_the_seed_count():
    inputs = [np.zeros(size, np.uint8) for size in range(100)]
    inputs += list(np.packbits(np.eye(8 * 77, dtype=np.uint8), axis=1))
    hashes = {fingerprint(data, seed) for data in inputs for seed in (0, 2**64 - 1)}
    assert len(hashes) == 2 * len(inputs)


def test_changes_that_cancel_in_a_sum_are_seen():
    values = np.arange(1.0, 41.0)
    hashes = [fingerprint(values.view(np.uint8), 0)]
    for pair in map(list, itertools.combinations(range(len(values)), 2)):
        negated, swapped = values.copy(), values.copy()
        negated[pair] *= -1
        swapped[pair] = values[pair[::-1]]
        hashes += [fingerprint(changed.view(np.uint8), 0) for changed in (negated, swapped)]
    assert len(set(hashes)) == len(hashes)
