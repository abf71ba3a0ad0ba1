"""The most that is read. Each is well above any real timetable, and docs/formats.md states them."""

FILE_SIZE = 200 * 2**20
UNPACKED_SIZE = 1000 * 2**20
ROWS = 10_000_000
CELLS = 10_000_000
"""In one sheet of a workbook."""
NESTING = 100
STATIONS = 5_000
ROUTES = 1_000
"""At one station."""
MOVE_SECONDS = 3_600
CALLS = 1_000_000
"""In one day, with the stations that trains pass."""
