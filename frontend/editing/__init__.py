"""A base timetable that is being edited."""
