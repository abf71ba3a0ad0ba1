"""The HTTP API and the live socket: parse, authorise, call a service."""
