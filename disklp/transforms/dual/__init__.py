"""Tall models, solved by their duals. docs/tall-models.md gives the dual and the way back.

A basic solution has no more rows off their slack than the model has columns. So a whole answer
fits in core, and only the rows' activities are computed anew by each pass that wants them.
"""
