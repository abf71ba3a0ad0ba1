"""Jobs, the ticker, live publishing and the server. It knows nothing of railways."""
