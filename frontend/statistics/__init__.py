"""What is kept of a day for its statistics."""
