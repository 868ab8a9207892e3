"""What every layer shares: the options, the progress listener, and the checks of input."""
