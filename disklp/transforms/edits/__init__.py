"""The edits of a model that stays open. They lie over its store, which is never changed.

Every row and column that the model has had keeps a slot: first those of the store, then those that
were added. Edits are filed by slots, so deleting one moves nothing. Its index is a slot's place
among those that are left.
"""

from disklp.transforms.edits.costs import changed_costs
from disklp.transforms.edits.edited import EditedModel
from disklp.transforms.edits.source import EditedSource

__all__ = ["EditedModel", "EditedSource", "changed_costs"]
