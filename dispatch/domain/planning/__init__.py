"""Building timetables."""
