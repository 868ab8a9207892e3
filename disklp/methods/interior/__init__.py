"""The primal-dual interior-point method, on the normal equations."""
