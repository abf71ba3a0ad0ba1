"""What a railway is: its network, timetable, plan, restrictions and rules."""
