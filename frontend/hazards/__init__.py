"""Field alarms: their page, and the dispatcher's dialogs."""
