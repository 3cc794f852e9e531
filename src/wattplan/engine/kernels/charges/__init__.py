"""The kernels of the search for charges."""
