"""Real feeds in, and passenger information out."""
