"""The three forms of cost, and one way for kernels to read them."""
