class BackupError(Exception):
    """Why a backup cannot be made or restored, in words for the user."""
