"""Route control and train numbers in the control room."""
