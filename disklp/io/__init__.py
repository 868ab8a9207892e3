"""The file formats of models, bases, solutions and checkpoints."""
