"""The factors that store only spikes, and otherwise point into the basis itself."""
