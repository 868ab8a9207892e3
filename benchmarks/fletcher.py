"""Tables 2 and 3 of Fletcher (1997): the storage of a factor, and the accesses of a solve.

His matrix is that of an active set: a column for the normal of each active row, and a unit column
for each active bound. Its kernel is the transpose of a simplex basis's. This makes the same matrix.
"""

import numpy as np
from bases import basic_after, with_slacks
from scipy import sparse

import factor

# Markowitz, SRT and SPK1 in his Table 2; then SRT and SPK1 in Table 3. His bp822 is 25fv47.
TABLES = {
    "share2b": (388, 102, 107, 457, 462),
    "adlittle": (359, 75, 76, 421, 422),
    "israel": (979, 154, 136, 1116, 1098),
    "share1b": (1013, 170, 170, 1117, 1117),
    "brandy": (2314, 1053, 894, 3093, 2934),
    "e226": (2071, 280, 380, 2223, 2323),
    "capri": (1569, 330, 352, 1847, 1869),
    "stair": (5746, 10291, 18550, 14124, 22383),
    "bandm": (2732, 863, 943, 3357, 3437),
    "etamacro": (2282, 457, 468, 2673, 2684),
    "25fv47": (9157, 8307, 10723, 16153, 18569),
    "qap8": (13709, 50731, 35027, 56667, 40963),
    "pilot": (62040, 117917, 126565, 159115, 167763),
}


def skyline(matrix, ordering: str, stable: bool) -> int:
    """The spikes' total length, and the pivots that are not a unit column's."""
    with factor.factorize(matrix, "implicit-lu", ordering=ordering) as f:
        if not stable:
            f._factor.tolerance = f._factor.most_tolerance = 0.0
            f._reinvert(1)
        return f.stats["skyline"] + matrix.shape[0] - f.stats["unit_columns"]


def main() -> None:
    print("Ours, and over his. `bare` is without threshold pivoting, as his figures are.")
    names = ("Markowitz", "SRT bare", "SPK1 bare", "SRT", "SPK1", "solve: SRT", "solve: SPK1")
    print(f"{'':9}" + "".join(f"{name:>14}" for name in names))
    for name, (markowitz, srt, spk1, *accesses) in TABLES.items():
        whole, basic = with_slacks(name), basic_after(name, None)
        rows = whole.shape[0]
        active = np.setdiff1d(np.arange(rows), basic[basic < rows])
        normals = whole[active][:, rows:].T
        bounds = np.setdiff1d(np.arange(normals.shape[0]), basic[basic >= rows] - rows)
        matrix = sparse.hstack(
            [sparse.eye_array(normals.shape[0], format="csc")[:, bounds], normals], "csc"
        )
        with factor.factorize(matrix, "lu") as f:
            ours = [f.stats["elements"] + len(active)]
        ours += [
            skyline(matrix, way, stable) for stable in (False, True) for way in ("srt", "spk1")
        ]
        ours += [normals.nnz + each for each in ours[1:3]]
        his = markowitz, srt, spk1, srt, spk1, *accesses
        print(f"{name:9}" + "".join(f"{a:9,}{a / b:5.1f}" for a, b in zip(ours, his, strict=True)))


if __name__ == "__main__":
    main()
