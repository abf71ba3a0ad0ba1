"""What a railway's own running records add to the event graph: corrected times, and a range round each."""
