"""What every route shares: the balanced network, candidate edges and the search frontier."""
