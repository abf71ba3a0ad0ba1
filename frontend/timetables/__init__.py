"""The planner's pages: importing, exporting and correcting timetables."""
