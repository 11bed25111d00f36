"""What can keep a step from its end."""

from chronoskop.parts import Channel


class Trouble(Exception):
    """The instrument cannot be adjusted. The message names the likely cause and the remedy."""

    def __init__(self, message: str, sensor: Channel | None = None) -> None:
        super().__init__(message)
        self.sensor = sensor
        """A sensor that cannot be trusted: whatever was measured with it is void."""


class EndOfTravel(Trouble):
    """A screw or a circle would go no further."""


class OffScale(Exception):
    """A reading says only which side. The step's `recover` brings it back."""

    def __init__(self, channel: Channel, side: int) -> None:
        super().__init__(f"{channel.label} is off its scale")
        self.channel = channel
        self.side = side


def stuck(level: Channel, evidence: str) -> Trouble:
    return Trouble(
        f"{level.label} {evidence}: its bubble is stuck. Tap the vial or replace the level", level
    )
