"""What compiled kernels and large matrix products are built with."""
