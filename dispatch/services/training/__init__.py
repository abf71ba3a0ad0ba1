"""Training: copying a railway, playing a script on it, and the debrief."""
