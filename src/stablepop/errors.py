"""The one error that users are meant to see."""


class StablepopError(Exception):
    """Bad input or config. The message names the file, the place, the cause and the cure."""
