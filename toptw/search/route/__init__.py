"""Routes as kernels hold them, and every test of whether a change is allowed."""
