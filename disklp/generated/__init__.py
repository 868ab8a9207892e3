"""Models whose columns are computed when they are needed, and never stored.

To the user, `make(i)` gives block i. Here that is a piece, which passes cut into `ColumnBlock`s.
"""

from disklp.generated.model import GeneratedModel
from disklp.generated.portable import PortableColumns
from disklp.generated.source import GeneratedSource

__all__ = ["GeneratedModel", "GeneratedSource", "PortableColumns"]
