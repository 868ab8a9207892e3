"""Generated models of any size. docs/families.md describes each."""

from disklp.families.catalog import FAMILIES, Family, write_family

__all__ = ["FAMILIES", "Family", "write_family"]
