"""The linear algebra of a Newton step: the KKT system, its two reductions, and their analysis."""
