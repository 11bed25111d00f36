"""The two kinds of trouble that a user can put right."""


class InputError(ValueError):
    """Bad input. The message is one line that names the place, the cause and the fix."""


class HardwareError(RuntimeError):
    """A port or a sensor failed. The message names it and says what to try."""
