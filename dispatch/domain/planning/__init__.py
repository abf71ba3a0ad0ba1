"""Making the plan: timetables, calendars, notices, rolling stock and crews."""
