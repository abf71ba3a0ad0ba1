"""What other apps may learn of. The sender is always the `Railway` class."""

from django.dispatch import Signal

forecast_made = Signal()
"""With `railway` and `forecast`. A receiver returns a list of `AlarmNote`. It runs with every forecast: be quick."""

demo_prepared = Signal()
"""With `railway`, once, before a new demo's first day begins."""

status_wanted = Signal()
"""With `railway`, about once a second. A receiver returns a small dict, which is added to the live status."""

demo_opened = Signal()
"""With `railway`, once, when a new demo has been run up to the moment at which it is first shown."""

orders_sent = Signal()
"""With `railway`, the `changes` as rows, the `plan` before them and `now`, in the decision's transaction."""

orders_withdrawn = Signal()
"""With `railway`, the ids of the `changes` that no longer hold, and `now`."""
