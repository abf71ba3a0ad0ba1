"""Users, their roles and tokens, and the audit log. A railway is known here only by its slug."""
