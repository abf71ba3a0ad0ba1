"""Editing a base timetable: changes to its trains, their conflicts, and paths for new ones."""
