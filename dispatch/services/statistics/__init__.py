"""Statistics for any range of days, and the replay of one."""
