"""The first stage: every input of a project, as one survey."""

from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.readers.survey import read_survey


def read_inputs(
    settings: Settings, *, need_positions: bool = True, keep_going: bool = False
) -> Survey:
    """With `keep_going`, a file that cannot be used becomes a finding instead of an error."""
    return read_survey(settings, need_positions=need_positions, keep_going=keep_going)
