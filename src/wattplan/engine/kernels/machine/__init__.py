"""The kernels of the search for one machine."""
