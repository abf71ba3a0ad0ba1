"""Training: scripts, copying a moment of a day, and scoring."""
