"""The whole project file."""

from typing import Any, Literal

from pydantic import Field, model_validator

from microzone.model.kinds import INPUT_KINDS, SURVEY_KINDS, TERRAIN, InputKind
from microzone.model.settings.buildings import (
    ActionSettings,
    HazardSettings,
    InteractionSettings,
    ResonanceSettings,
)
from microzone.model.settings.ground import (
    BedrockSettings,
    PeriodSettings,
    SiteClassSettings,
    SptSettings,
    StrainSettings,
    TerrainSettings,
)
from microzone.model.settings.inputs import Exclusion, GeologyFile, InputFile, InputSettings
from microzone.model.settings.liquefaction import ConeSettings, LiquefactionSettings
from microzone.model.settings.output import OutputSettings
from microzone.model.settings.records import RecordSettings
from microzone.model.settings.response import ResponseSettings
from microzone.model.settings.section import Section
from microzone.model.settings.suitability import SuitabilityLimits
from microzone.model.settings.surface import ComputeSettings, SurfaceSettings, ZoneSettings
from microzone.model.settings.title_block import TitleBlockSettings

IGNORED = "ignored"
"""An input with `ignored = true` stays in the project file with its options, and is not read."""


class Settings(Section):
    """All that decides a study, from `Study.settings`.

    It is read-only, and has an attribute for each key and section of `microzone.toml`, such as
    `settings.surface.cell_m`. To change a value, pass `settings` to `microzone.run`.
    """

    format: Literal[1] = Field(1, description="Version of the project file's format")
    name: str = Field("", description="Title of the maps and the report")
    crs: str | None = Field(None, description="Metric CRS to work in; else the inputs' or UTM")

    hvsr: tuple[InputFile, ...] = ()
    profiles: tuple[InputFile, ...] = ()
    boreholes: tuple[InputFile, ...] = ()
    cpt: tuple[InputFile, ...] = ()
    buildings: tuple[InputFile, ...] = ()
    boundary: tuple[InputFile, ...] = ()
    districts: tuple[InputFile, ...] = ()
    geology: tuple[GeologyFile, ...] = ()
    faults: tuple[InputFile, ...] = ()
    sections: tuple[InputFile, ...] = ()
    suitability: tuple[InputFile, ...] = ()
    exclude: tuple[Exclusion, ...] = ()

    input: InputSettings = InputSettings()
    records: RecordSettings = RecordSettings()
    period: PeriodSettings = PeriodSettings()
    site_class: SiteClassSettings = SiteClassSettings()
    spt: SptSettings = SptSettings()
    cone: ConeSettings = ConeSettings()
    strain: StrainSettings = StrainSettings()
    bedrock: BedrockSettings = BedrockSettings()
    terrain: TerrainSettings = TerrainSettings()
    surface: SurfaceSettings = SurfaceSettings()
    zones: ZoneSettings = ZoneSettings()
    resonance: ResonanceSettings = ResonanceSettings()
    actions: ActionSettings = ActionSettings()
    hazard: HazardSettings = HazardSettings()
    interaction: InteractionSettings = InteractionSettings()
    response: ResponseSettings = ResponseSettings()
    liquefaction: LiquefactionSettings = LiquefactionSettings()
    suitability_limits: SuitabilityLimits = SuitabilityLimits()
    title_block: TitleBlockSettings = TitleBlockSettings()
    output: OutputSettings = OutputSettings()
    compute: ComputeSettings = ComputeSettings()

    @model_validator(mode="before")
    @classmethod
    def _without_ignored(cls, content: Any) -> Any:
        def used(table: Any) -> list[Any]:
            if not (isinstance(table, dict) and isinstance(table.get(IGNORED), bool)):
                return [table]
            return [] if table[IGNORED] else [{k: v for k, v in table.items() if k != IGNORED}]

        if not isinstance(content, dict):
            return content
        content = dict(content)
        for name in content.keys() & {*INPUT_KINDS, TERRAIN}:
            if isinstance(content[name], list):
                content[name] = [each for table in content[name] for each in used(table)]
            else:
                content[name] = next(iter(used(content[name])), {} if name == TERRAIN else [])
        return content

    def files(self, kind: InputKind) -> tuple[InputFile, ...]:
        """The inputs of one kind."""
        files: tuple[InputFile, ...] = getattr(self, kind.name)
        return files

    def only(self, *kinds: InputKind) -> "Settings":
        """The same settings without the other kinds of input."""
        others = [kind for kind in INPUT_KINDS.values() if kind not in kinds and self.files(kind)]
        update: dict[str, object] = {kind.name: () for kind in others}
        if not set(others).isdisjoint(SURVEY_KINDS):
            # An excluded site may be in one of the files that are left out.
            update["exclude"] = tuple(each.as_optional() for each in self.exclude)
        return self.model_copy(update=update)

    @property
    def has_survey(self) -> bool:
        return any(map(self.files, SURVEY_KINDS))
