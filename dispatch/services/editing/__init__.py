"""Base timetables: the days on which versions run, and the drafts from which new ones are published."""
