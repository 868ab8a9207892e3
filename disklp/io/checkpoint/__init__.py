"""Saving a solve's progress, and going on from it. docs/checkpoints.md describes the format."""
