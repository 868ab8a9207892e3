"""Generated models of any size. docs/families.md describes each."""

from disklp.generated.families.catalog import FAMILIES, Family, family_formula, write_family

__all__ = ["FAMILIES", "Family", "family_formula", "write_family"]
