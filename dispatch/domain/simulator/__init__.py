"""An emulated line, at the far end of the field link."""
