"""Plain Python: a station's work, its checker, the search and the library of cases."""
