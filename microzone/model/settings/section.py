"""What all sections of a project file have in common."""

import os
from pathlib import Path
from typing import Annotated, Any, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)

Distance = Annotated[float, Field(gt=0, le=1e9)]
"""In metres. The bound lets a huge one stand for "no limit"."""

Acceleration = Annotated[float, Field(ge=0.001, le=3), AfterValidator(lambda g: round(g, 6))]
"""In g. Rasters and columns are named by its digits, which within these bounds are its own."""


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

    @field_validator("*", mode="wrap")
    @classmethod
    def _stored_values_pass_bounds(
        cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        """A finished study must open even if it was made before a bound was tightened."""
        try:
            return validate(value)
        except ValidationError as error:
            if is_stored(info) and any("_than" in fault["type"] for fault in error.errors()):
                return tuple(value) if isinstance(value, list) else value
            raise


def is_stored(info: ValidationInfo) -> bool:
    """Whether the settings being checked are those of a finished study."""
    return bool((info.context or {}).get("stored"))


def _anchor(path: Path, info: ValidationInfo) -> Path:
    # Backslashes come from project files written on Windows.
    portable = Path(str(path).replace("\\", "/"))
    return Path((info.context or {}).get("folder", Path()), portable).resolve()


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # Windows has no relative path between drives.
        return path.as_posix()


def _written(path: Path, info: SerializationInfo) -> str:
    return relative_path(path, info.context["folder"]) if info.context else str(path)


ProjectPath = Annotated[Path, AfterValidator(_anchor), PlainSerializer(_written, when_used="json")]
"""A path that is relative to the project file there, and absolute once it is loaded."""
