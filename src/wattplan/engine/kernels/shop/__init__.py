"""The kernels of the searches for shops."""
