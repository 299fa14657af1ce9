"""Dinver's layered models as a profile, and the spread of any such set of models."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from microzone.ground import Profiles, average_vs, site_periods
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.quantities import RANGE_Z
from microzone.model.settings.project import Settings
from microzone.readers.records.files import RecordFile
from microzone.readers.records.geopsy import read_dinver
from microzone.readers.records.site_names import Identity, name_sites
from microzone.signals.inversion import spread_ln


@dataclass(frozen=True)
class DinverProfile:
    """`table` holds the best model's layers; `top_m` and `vs_m_s`, every acceptable model's."""

    table: pd.DataFrame
    top_m: Sequence[np.ndarray]
    vs_m_s: Sequence[np.ndarray]


def spread_columns(profiles: Profiles, settings: Settings) -> dict[str, float]:
    """Vs30 and period of the first profile, as `run` computes them, with the others' spread."""
    periods = site_periods(profiles, settings.period.depth, settings.period.bedrock_vs_m_s)
    period_s = periods.period_s[settings.period.method]
    vs30_m_s = average_vs(profiles, from_m=settings.site_class.foundation_depth_m)
    factor = np.exp(RANGE_Z * spread_ln(vs30_m_s))
    return {
        "vs30_m_s": vs30_m_s[0],
        "vs30_sigma_ln": spread_ln(vs30_m_s),
        "vs30_low_m_s": vs30_m_s[0] / factor,
        "vs30_high_m_s": vs30_m_s[0] * factor,
        "period_s": period_s[0],
        "period_sigma_ln": spread_ln(period_s),
    }


def dinver_profiles(file: RecordFile, settings: Settings, findings: list[Finding]) -> DinverProfile:
    """The model of least misfit, with the spread of the file's other acceptable ones."""
    models = read_dinver(file)
    best = models[0]
    # Dinver's misfit is in standard deviations, so up to 1 is within the error.
    models = [model for model in models if model.misfit <= max(1.0, 1.2 * best.misfit)]
    profiles = Profiles.from_lists([m.thickness_m for m in models], [m.vs_m_s for m in models])
    top_m = np.split(profiles.top_m, profiles.first_layer[1:])
    site = name_sites([Identity((file,), file.stem)], settings.input, findings).iloc[0]
    cause = message("finding.dinver_read", misfit=best.misfit, count=len(models))
    findings.append(Finding("note", cause, file.place))
    table = pd.DataFrame(
        {
            **site.to_dict(),
            "top_m": top_m[0],
            "bottom_m": np.append(top_m[0][1:], np.nan),
            "vs_m_s": best.vs_m_s,
            "density_kg_m3": best.density_kg_m3,
            **spread_columns(profiles, settings),
            "misfit": best.misfit,
        }
    )
    return DinverProfile(table, top_m, [model.vs_m_s for model in models])
