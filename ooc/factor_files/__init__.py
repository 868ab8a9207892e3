"""The only ways that factor elements reach the disk."""
