"""The railway logic, in plain Python: no Django, no database and no clock of its own."""
