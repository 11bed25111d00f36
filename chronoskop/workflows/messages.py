"""How a job speaks to whoever started it."""

import logging
from typing import Protocol


class Messages(Protocol):
    def tell(self, message: str) -> None:
        """Say how the job is going."""

    def warn(self, *messages: str) -> None:
        """Say what may be wrong, though the job goes on."""


class _Logged:
    _logger = logging.getLogger("chronoskop")

    def tell(self, message: str) -> None:
        self._logger.info(message)

    def warn(self, *messages: str) -> None:
        for message in messages:
            self._logger.warning(message)


LOGGED: Messages = _Logged()
"""The default: everything goes to the logger "chronoskop"."""
