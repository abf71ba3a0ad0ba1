"""Training: choosing or making an exercise, running it, and its debrief."""
