"""Small dense assignments, which skip the pipeline."""
