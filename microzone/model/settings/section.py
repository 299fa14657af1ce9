"""What all sections of a project file have in common."""

from pathlib import Path
from typing import Annotated, Any, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """A table of the project file. Unknown keys are refused, so that a typo cannot pass."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _one_stands_for_a_list(cls, value: Any, info: ValidationInfo) -> Any:
        """Take `sources = "hvsr"` for `["hvsr"]`, and `[boundary]` for `[[boundary]]`."""
        wants_list = get_origin(cls.model_fields[str(info.field_name)].annotation) is tuple
        return (
            [value] if wants_list and isinstance(value, str | int | float | dict | Path) else value
        )


def _anchor(path: Path, info: ValidationInfo) -> Path:
    # Backslashes come from project files written on Windows.
    portable = Path(str(path).replace("\\", "/"))
    return Path((info.context or {}).get("folder", Path()), portable).resolve()


ProjectPath = Annotated[Path, AfterValidator(_anchor)]
"""A path that is relative to the project file there, and absolute once it is loaded."""
