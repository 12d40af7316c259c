"""The balanced network that routes solve, its candidate edges and its c-transforms."""
