"""Calendars, notices and each day's plan."""
