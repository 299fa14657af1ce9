"""Who made a study, for whom, and who signs it."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from microzone.model.settings.section import ProjectPath, Section

Name = Annotated[str, Field(max_length=160)]


class TitleBlockSettings(Section):
    """`[title_block]`: shown on the sheets, the QGIS layouts and the report's cover."""

    logo: Annotated[ProjectPath | None, BeforeValidator(lambda path: path or None)] = Field(
        None, description="The firm's logo, as a PNG or JPEG picture"
    )
    firm: Name = Field("", description="Who made the study")
    client: Name = Field("", description="Who it was made for")
    signatures: tuple[Name, ...] = Field(
        (), max_length=6, description="Each person who signs, with their role and title"
    )
