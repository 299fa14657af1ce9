"""Settings: response."""

from microzone.model.settings.section import Section


class ResponseSettings(Section):
    """`[response]`."""
