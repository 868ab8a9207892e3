"""The network simplex: the primal simplex on a basis that is a spanning tree."""
