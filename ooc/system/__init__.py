"""The operating system: its limits, its signals and its threads."""
