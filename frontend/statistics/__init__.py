"""The statistics pages, and the replay of a past day."""
