"""`comtrac bench shunting`, with the stations and requests that it makes up."""
