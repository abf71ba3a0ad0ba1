"""Train dispatching: timetables, tracking, route setting, the forecast and its alarms."""
