"""The control side of the field link: tracking and route setting."""
