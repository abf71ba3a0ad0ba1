"""One function for each thing that a planner, a dispatcher or a job does."""
