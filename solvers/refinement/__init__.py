"""Making an answer exact where 64 bits blur it: vast costs beside small ones, and tiny masses."""
