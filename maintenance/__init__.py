"""Track workers: work orders, line closures, and train warnings on a phone."""
