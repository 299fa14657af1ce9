"""One site's H/V curve: which peak counts, what to say about it, and its row."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from microzone.model.fields import CANCELLATION
from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import Message, message
from microzone.model.settings.records import SiteOverride
from microzone.signals import HvCurve, HvPeak, SesameCriteria, fundamental_peak, hv_peaks
from microzone.signals.sesame import may_be_fundamental, peak_near

_CRITERIA = tuple(field.name for field in fields(SesameCriteria))
_OF_RELIABILITY, _OF_CLARITY = _CRITERIA[:3], _CRITERIA[3:]
# H/V is near 1 away from its peaks. Far below that, the channels' gains differ.
_LOW_LEVEL = 0.3
_SAME_PEAK_LN = 0.1


@dataclass(frozen=True)
class HvSite:
    """`peak` is the one reported; `by_hand` if an override chose it, or chose none."""

    site_id: str
    longitude: float
    latitude: float
    file: str
    curve: HvCurve
    band_hz: tuple[float, float] = (0.0, np.inf)
    peak: HvPeak | None = None
    other_peaks: tuple[HvPeak, ...] = ()
    by_hand: bool = False
    cancellation: str = ""

    @property
    def criteria(self) -> dict[str, bool | None]:
        return asdict(self.peak.criteria) if self.peak else dict.fromkeys(_CRITERIA)

    def row(self) -> dict[str, object]:
        peak, windows = self.peak, self.curve.windows
        measured = windows and self.curve.window_amplitudes is not None
        return {
            "site_id": self.site_id,
            "longitude": self.longitude,
            "latitude": self.latitude,
            "frequency_hz": peak.frequency_hz if peak else np.nan,
            "period_s": 1 / peak.frequency_hz if peak else np.nan,
            "amplitude": peak.amplitude if peak else np.nan,
            "period_sigma_ln": peak.frequency_sigma_ln if peak else np.nan,
            "reliable": peak.criteria.reliable if peak else None,
            "clear_peak": bool(peak and peak.clear),
            "amplitude_sigma_ln": peak.amplitude_sigma_ln if peak else np.nan,
            "other_peaks": "; ".join(map(_describe, self.other_peaks)),
            "chosen_by_hand": self.by_hand,
            "windows_used": windows.used if windows else None,
            "windows_dropped": (
                windows.with_gaps + windows.with_transients if windows and measured else None
            ),
            **{f"sesame_{name}": holds for name, holds in self.criteria.items()},
            "file": self.file,
            **({CANCELLATION: self.cancellation} if self.cancellation else {}),
        }


def judge_site(
    site: HvSite, band_hz: tuple[float, float], override: SiteOverride, findings: list[Finding]
) -> HvSite:
    """The site with its peak chosen. What the surveyor should look at is added to `findings`."""
    place = Place(site.file, site_id=site.site_id)
    band_hz = override.band_hz or band_hz
    # Below the band there is mostly wind and tilt, unless the site's own band left a peak out.
    lowest_hz = min(band_hz[0], 10 / (site.curve.window_s or 50))
    others = hv_peaks(site.curve, (lowest_hz, np.inf))
    searched = [each for each in others if band_hz[0] <= each.frequency_hz <= band_hz[1]]
    peak = None if override.no_peak else fundamental_peak(searched)
    if override.frequency_hz:
        try:
            peak = peak_near(site.curve, override.frequency_hz)
        except ValueError:
            peak = None
            cause = message("finding.override_outside", frequency=override.frequency_hz)
            findings.append(Finding("warning", cause, place))
    site = replace(
        site,
        band_hz=band_hz,
        peak=peak,
        other_peaks=tuple(o for o in others if not peak or o.frequency_hz != peak.frequency_hz),
        by_hand=override.no_peak or override.frequency_hz is not None,
    )
    findings += [Finding(severity, text, place) for severity, text in _remarks(site)]
    return site


def _describe(peak: HvPeak) -> str:
    quality = " narrow" if peak.narrow else " clear" if peak.clear else ""
    return f"{peak.frequency_hz:.3g} Hz (A {peak.amplitude:.1f}{quality})"


def _remarks(site: HvSite) -> Iterator[tuple[Severity, Message]]:
    peak, windows = site.peak, site.curve.windows
    if windows and windows.with_gaps:
        yield "note", message("finding.windows_with_gaps", count=windows.with_gaps)
    if windows and windows.noisy_kept:
        yield "warning", message("finding.noisy_windows", count=windows.noisy_kept)
    if (level := float(np.median(site.curve.amplitude))) < _LOW_LEVEL:
        yield "warning", message("finding.hv_level_low", level=level)
    for each in (*site.other_peaks, *([peak] if peak else [])):
        searched = site.band_hz[0] <= each.frequency_hz <= site.band_hz[1]
        if each.narrow and searched:
            yield "warning", message("finding.narrow_peak", frequency=each.frequency_hz)
        elif searched and not site.by_hand and may_be_fundamental(each, peak):
            values = {"frequency": each.frequency_hz, "amplitude": each.amplitude}
            yield "warning", message("finding.peak_passed_over", site=site.site_id, **values)
    picked_hz = None if site.by_hand else site.curve.picked_hz
    if picked_hz and peak and abs(np.log(peak.frequency_hz / picked_hz)) > _SAME_PEAK_LN:
        values = {"stated": picked_hz, "frequency": peak.frequency_hz}
        yield "note", message("finding.picked_peak_differs", site=site.site_id, **values)
    elif picked_hz and not peak:
        yield "note", message("finding.picked_peak_unclear", site=site.site_id, stated=picked_hz)
    if not peak:
        if not site.by_hand:
            yield "note", message("finding.hv_no_peak")
        return

    def unmet(names: tuple[str, ...]) -> str:
        return ", ".join(name for name in names if not site.criteria[name])

    if not peak.criteria.clear:
        failed = unmet(_OF_CLARITY)
        yield "warning", message("finding.peak_unclear", frequency=peak.frequency_hz, failed=failed)
    if peak.criteria.reliable is False:
        yield "warning", message("finding.curve_unreliable", failed=unmet(_OF_RELIABILITY))
    elif site.curve.window_s is None:
        yield "note", message("finding.hv_window_unknown")
