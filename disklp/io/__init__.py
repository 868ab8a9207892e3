"""The files of models, solutions, bases and checkpoints."""
