"""How the install itself is doing."""
