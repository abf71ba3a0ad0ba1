"""Departure boards, and the state of the feed."""
