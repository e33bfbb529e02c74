"""What can go wrong in drawing or showing a pattern. Each message says how to cure it."""


class PatternError(ValueError):
    """The request cannot be met: an unknown name, or a format or output that cannot carry the pattern."""


class OutputError(RuntimeError):
    """The window, the connection or the encoder has failed."""


class WrongPictureError(OutputError):
    """The screen holds other pixels than were sent to it."""


class PlayerError(OutputError):
    """mpv has died, hangs, or cannot do what it was asked."""
