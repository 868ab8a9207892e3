"""The dual simplex method, with steepest edge and bound flipping."""
