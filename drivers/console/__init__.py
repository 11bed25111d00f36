"""The technician's console: one instruction at a time, a live gauge, and typed readings."""

from chronoskop.drivers.console.keyboard import Keyboard, open_keyboard
from chronoskop.drivers.console.operator import ConsoleOperator

__all__ = ["ConsoleOperator", "Keyboard", "open_keyboard"]
