"""The kernels of the search for stocks."""
