"""The route for smooth costs: solve ever finer copies, and bring the large ones near their optimum by cost scaling."""
