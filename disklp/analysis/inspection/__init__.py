"""What `disklp inspect` says of a model."""
