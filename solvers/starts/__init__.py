"""What a route starts from: given duals, the previous solution, coarse copies and balancing."""
