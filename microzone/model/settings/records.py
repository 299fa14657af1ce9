"""Settings: records."""

from microzone.model.settings.section import Section


class RecordSettings(Section):
    """`[records]`."""
