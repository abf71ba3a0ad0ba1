"""What will happen next, why, and what deserves an alarm."""
