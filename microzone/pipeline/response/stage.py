"""Site response and scenario earthquakes as a stage of a run. Its work is imported on demand."""

from microzone.model.errors import InputError
from microzone.model.kinds import SURVEY_KINDS
from microzone.model.phrases import message
from microzone.model.settings.parts import ResponsePart
from microzone.model.settings.project import Settings
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import Mapped, StageResult, Workspace, combine


def check_settings(settings: Settings) -> None:
    """Raise `InputError` now for what would stop this stage after all the kriging."""
    response = settings.response
    if not response.motions:
        if response.levels_g or response.curve_tables:
            raise InputError(message("response.no_motions"))
        return
    if not (any(settings.files(kind) for kind in SURVEY_KINDS if kind.gives_vs)):
        raise InputError(message("response.no_profiles"))

    from microzone.pipeline.response.curve_choice import CurveChoice
    from microzone.pipeline.response.shaking import load_shaking

    load_shaking(ResponsePart.of(settings))
    CurveChoice(response)


def analyse_response(
    workspace: Workspace, settings: ResponsePart, area: MapArea, sites: Sites, period: Mapped | None
) -> StageResult:
    """The rasters and tables that `[response]` asks for."""
    from microzone.pipeline.response.maps import map_response
    from microzone.pipeline.response.scenarios import map_scenarios

    parts = []
    if settings.response.motions:
        parts.append(map_response(workspace, settings, area, sites, period))
    if period and (scenarios := settings.response.scenarios):
        parts.append(map_scenarios(workspace, scenarios, area, period.median))
    return combine(*parts)
