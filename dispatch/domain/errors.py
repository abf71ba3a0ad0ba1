"""The one error that is the user's to mend."""


class InputError(Exception):
    """Input that cannot be used. The message names the place (a file and row, or a field) and the cause."""

    def __init__(self, cause: str, where: str = "") -> None:
        super().__init__(f"{where}: {cause}" if where else cause)
        self.cause = cause
        self.where = where
