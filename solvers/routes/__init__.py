"""The ways to solve a network, and `auto`, which chooses among them."""
