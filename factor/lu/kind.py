"""The LU factor and its updates, as `factor.kinds` registers them."""

from factor.kind import Kind
from factor.lu.factor import LUFactor
from factor.lu.updates.bartels_golub import BartelsGolub
from factor.lu.updates.forrest_tomlin import ForrestTomlin
from factor.lu.updates.method_1 import MethodOne
from factor.lu.updates.method_3 import MethodThree
from factor.lu.updates.method_4 import MethodFour
from factor.settings import FactorSettings
from factor.sparse import SparseColumns
from ooc.budget import Array
from ooc.workspace import Workspace

# By their names, the default first.
UPDATES: dict[str, type[LUFactor]] = {
    "forrest-tomlin": ForrestTomlin,
    "product-form": MethodOne,
    "bartels-golub": BartelsGolub,
    "method-3": MethodThree,
    "method-4": MethodFour,
}


def vector_bytes(settings: FactorSettings, rows: int, basis_elements: int, *matrix: int) -> int:
    layout = UPDATES[settings.update].layout(rows, settings.is_lean)
    return layout.bytes + LUFactor.reinversion_bytes(rows, basis_elements, settings.is_lean)


def reinversion_bytes(settings: FactorSettings, rows: int, basis_elements: int) -> int:
    return LUFactor.reinversion_bytes(rows, basis_elements, True) if settings.is_lean else 0


def make_lu(
    matrix: SparseColumns, basic: Array, settings: FactorSettings, workspace: Workspace
) -> LUFactor:
    return UPDATES[settings.update](matrix, basic, settings, workspace)


KIND = Kind(
    "lu",
    make_lu,
    vector_bytes,
    ("markowitz",),
    tuple(UPDATES),
    LUFactor.least_share,
    reinversion_bytes=reinversion_bytes,
)
