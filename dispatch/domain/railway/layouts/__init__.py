"""Station layouts: the routes through each station's points, given or derived, and trains' moves over them."""
