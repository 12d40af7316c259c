"""What is kept of a solved instance, and its stored form."""
