"""What all sections of a project file have in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo


class Section(BaseModel):
    """A table of the project file. Unknown keys are refused, so that a typo cannot pass."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


def _anchor(path: Path, info: ValidationInfo) -> Path:
    # Backslashes come from project files written on Windows.
    portable = Path(str(path).replace("\\", "/"))
    return Path((info.context or {}).get("folder", Path.cwd()), portable).resolve()


ProjectPath = Annotated[Path, AfterValidator(_anchor)]
"""A path that is relative to the project file there, and absolute once it is loaded."""
