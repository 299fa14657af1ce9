"""One-dimensional site response: transfer functions and the equivalent-linear method."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.checks import require_positive, require_within
from microzone.ground.constants import GRAVITY_M_S2
from microzone.ground.profiles import Floats
from microzone.ground.soil_column import SoilColumn

MotionKind = Literal["outcrop", "within"]
"""Recorded on bare rock, or at the top of the rock under this soil."""

_BLOCK_FREQUENCIES = 64
_QUIET_RANGE_S = (5.0, 300.0)
# Wider than the range of ln strain in any table, so that all tables fit on one axis.
_TABLE_SPACING = 2000.0


@dataclass(frozen=True, eq=False)
class SiteResponse:
    """The response of one soil column to one motion, from `site_response`.

    Attributes
    ----------
    surface_g
        Acceleration at the surface, at the input's time step, running on until the column is quiet.
    peak_strain_pct, modulus_ratio, damping_pct
        The largest strain at each layer's middle, and the G/Gmax and damping that gave it.
    strain_at_depth_pct
        The largest strain at the depth that was asked for.
    iterations, converged
        How many iterations were made, and whether `change_pct` came within the tolerance.
    change_pct
        The largest change of a modulus or a damping that one more iteration would make.
    beyond_curves
        Some layer's effective strain is past the end of its curves.
    """

    surface_g: Floats
    peak_strain_pct: Floats
    modulus_ratio: Floats
    damping_pct: Floats
    strain_at_depth_pct: float
    iterations: int
    change_pct: float
    converged: bool
    beyond_curves: bool


def transfer_function(
    column: SoilColumn,
    frequency_hz: ArrayLike,
    motion_kind: MotionKind = "outcrop",
    modulus_ratio: ArrayLike | None = None,
    damping_pct: ArrayLike | None = None,
) -> NDArray[np.complex128]:
    """The ratio of a soil column's surface motion to the rock's motion, by frequency.

    The complex modulus is G (sqrt(1 - 4 D^2) + 2 i D), which keeps both the secant stiffness and
    the energy lost in a cycle (Dormieux & Canou 1990).

    Parameters
    ----------
    column
        The layers and the rock under them.
    frequency_hz
        Frequencies, zero or more.
    motion_kind
        "outcrop" for motion on bare rock; "within" for motion at the column's base.
    modulus_ratio, damping_pct
        G/Gmax and damping of each layer; by default, those at small strain.

    Returns
    -------
    ndarray
        The complex ratio at each frequency. Its absolute value is the amplification.

    Examples
    --------
    An undamped layer at resonance amplifies by the impedance ratio:

    >>> from microzone.ground.soil_curves import SoilCurves
    >>> column = SoilColumn([25], [200], [2000], [SoilCurves.linear(0)], 800, 2000, 0)
    >>> abs(transfer_function(column, [2.0])).round(6).tolist()
    [4.0]
    """
    omega = 2 * np.pi * np.array(frequency_hz, float, ndmin=1)
    if omega.ndim != 1 or not (np.isfinite(omega) & (omega >= 0)).all():
        raise ValueError("give a list of frequencies, none negative")
    ratio, damping = _small_strain(column)
    ratio = ratio if modulus_ratio is None else np.asarray(modulus_ratio, float)
    damping = damping if damping_pct is None else np.asarray(damping_pct, float)
    require_positive(modulus_ratio=ratio)
    require_within(0, 50, damping_pct=damping)
    layers = _WaveLayers.of(column, ratio, damping)
    return layers.propagate(motion_kind, np.zeros(1), omega, np.ones(omega.size, complex))[0]


def site_response(
    column: SoilColumn,
    acceleration_g: ArrayLike,
    time_step_s: float,
    *,
    motion_kind: MotionKind = "outcrop",
    linear: bool = False,
    strain_ratio: float = 0.65,
    tolerance_pct: float = 0.1,
    max_iterations: int = 100,
    strain_depth_m: float = 5.0,
) -> SiteResponse:
    """Equivalent-linear response to a rock motion (Schnabel, Lysmer & Seed 1972).

    Parameters
    ----------
    column
        The layers and the rock under them.
    acceleration_g, time_step_s
        The rock's motion, and the time between its samples.
    motion_kind
        Whether the motion was recorded on an outcrop, or within the rock at the column's base.
    linear
        Keep the small-strain properties.
    strain_ratio
        Effective strain, at which the curves are read, over peak strain.
    tolerance_pct
        Stop when no modulus and no damping would change by more than this.
    max_iterations
        Stop after this many, converged or not.
    strain_depth_m
        Where `strain_at_depth_pct` is read: on a boundary, in the layer above it; in a shallower
        column, at its base.

    Returns
    -------
    SiteResponse
        The surface motion and the strains. Check `converged` and `beyond_curves` before use.

    Examples
    --------
    >>> from microzone.ground.soil_curves import vucetic_dobry
    >>> column = SoilColumn([5] * 4, [200] * 4, [1900] * 4, [vucetic_dobry(30)] * 4)
    >>> time_s = np.arange(1000) * 0.01
    >>> shaking_g = 0.1 * np.sin(2 * np.pi * time_s) * np.sin(np.pi * time_s / 10) ** 2
    >>> response = site_response(column, shaking_g, 0.01)
    >>> response.converged, round(float(abs(response.surface_g).max()), 2)
    (True, 0.13)
    """
    record = np.asarray(acceleration_g, float)
    if record.ndim != 1 or record.size < 2 or not np.isfinite(record).all():
        raise ValueError("the motion must be a series of finite accelerations")
    if not (0 < time_step_s < np.inf and 0 < strain_ratio <= 1 and max_iterations >= 1):
        raise ValueError("give a positive time step and iteration count, and a strain ratio to 1")
    if not (strain_depth_m >= 0 and tolerance_pct >= 0):
        raise ValueError("the depth of the strain and the tolerance cannot be negative")

    shaking = _Shaking(record, time_step_s, _ringing_time_s(column, motion_kind), motion_kind)
    tables = _CurveTables(column)
    if linear:
        ratio, damping = _small_strain(column)
    else:
        # A travelling wave strains the ground by its particle velocity over Vs.
        ratio, damping = tables.at(100 * shaking.peak_velocity_m_s() / column.vs_m_s)

    iterations, change_pct = 0, 0.0
    while True:
        layers = _WaveLayers.of(column, ratio, damping)
        peak_pct = shaking.peak_strain_pct(layers)
        iterations += 1
        if linear:
            break
        next_ratio, next_damping = tables.at(strain_ratio * peak_pct)
        change_pct = max(_change_pct(ratio, next_ratio), _change_pct(damping, next_damping))
        if change_pct <= tolerance_pct or iterations >= max_iterations:
            break
        ratio, damping = next_ratio, next_damping

    probed, probe = layers.with_probe(strain_depth_m)
    surface_g, strain_at_depth_pct = shaking.surface_and_strain(probed, probe)
    return SiteResponse(
        surface_g=surface_g,
        peak_strain_pct=peak_pct,
        modulus_ratio=ratio,
        damping_pct=damping,
        strain_at_depth_pct=strain_at_depth_pct,
        iterations=iterations,
        change_pct=change_pct,
        converged=change_pct <= tolerance_pct,
        beyond_curves=not linear and bool((strain_ratio * peak_pct > tables.last_pct).any()),
    )


def _small_strain(column: SoilColumn) -> tuple[Floats, Floats]:
    return np.ones(len(column.curves)), np.array([each.damping_pct[0] for each in column.curves])


def _change_pct(old: Floats, new: Floats) -> float:
    return float(100 * (np.abs(new - old) / np.maximum(new, 1e-12)).max())


def _ringing_time_s(column: SoilColumn, motion_kind: MotionKind) -> float:
    """How long the first mode takes to die down a hundredfold.

    That much silence follows the record, or the ringing would wrap round to its start.
    """
    travel_s = column.thickness_m / column.vs_m_s
    decay = float(np.average(_small_strain(column)[1], weights=travel_s)) / 100
    if motion_kind == "outcrop":
        impedance = (column.thickness_m @ column.density_kg_m3) / travel_s.sum()
        decay += 2 / np.pi * impedance / (column.rock_vs_m_s * column.rock_density_kg_m3)
    period_s = 4 * travel_s.sum()
    ringing_s = period_s * (1 + math.log(100) / (2 * np.pi * max(decay, 1e-6)))
    return float(np.clip(ringing_s, *_QUIET_RANGE_S))


class _CurveTables:
    """All layers' curves side by side on one axis, so that one interpolation reads them all."""

    def __init__(self, column: SoilColumn) -> None:
        strains = [each.strain_pct for each in column.curves]
        self.first_pct = np.array([strain[0] for strain in strains])
        self.last_pct = np.array([strain[-1] for strain in strains])
        self.shift = _TABLE_SPACING * np.arange(len(strains))
        sizes = [strain.size for strain in strains]
        self.axis = np.log(np.concatenate(strains)) + np.repeat(self.shift, sizes)
        self.ratio = np.concatenate([each.modulus_ratio for each in column.curves])
        self.damping = np.concatenate([each.damping_pct for each in column.curves])

    def at(self, strain_pct: Floats) -> tuple[Floats, Floats]:
        place = np.log(np.clip(strain_pct, self.first_pct, self.last_pct)) + self.shift
        return np.interp(place, self.axis, self.ratio), np.interp(place, self.axis, self.damping)


@dataclass(frozen=True)
class _WaveLayers:
    """A column as the waves see it; `impedance_ratio` is each layer's over the next one's."""

    thickness_m: Floats
    slowness: NDArray[np.complex128]
    impedance_ratio: NDArray[np.complex128]

    @classmethod
    def of(cls, column: SoilColumn, ratio: Floats, damping_pct: Floats) -> "_WaveLayers":
        if not ratio.shape == damping_pct.shape == column.vs_m_s.shape:
            raise ValueError("give one modulus ratio and one damping for each layer")
        loss = np.append(damping_pct, column.rock_damping_pct) / 50
        velocity = np.append(column.vs_m_s * np.sqrt(ratio), column.rock_vs_m_s)
        velocity = velocity * np.exp(0.5j * np.arcsin(loss))
        impedance = velocity * np.append(column.density_kg_m3, column.rock_density_kg_m3)
        return cls(column.thickness_m, 1 / velocity[:-1], impedance[:-1] / impedance[1:])

    def with_probe(self, depth_m: float) -> tuple["_WaveLayers", int]:
        """The same ground with a layer of no thickness at `depth_m`, and that layer's index."""
        bottom_m = np.cumsum(self.thickness_m)
        at = min(int(np.searchsorted(bottom_m, depth_m - 1e-6)), bottom_m.size - 1)
        below_m = max(bottom_m[at] - depth_m, 0.0)
        thickness_m = np.insert(self.thickness_m, at, [self.thickness_m[at] - below_m, 0.0])
        thickness_m[at + 2] = below_m
        slowness = np.insert(self.slowness, at, [self.slowness[at]] * 2)
        return _WaveLayers(
            thickness_m, slowness, np.insert(self.impedance_ratio, at, [1, 1])
        ), at + 1

    def propagate(
        self,
        motion_kind: MotionKind,
        starts: Floats,
        offsets: Floats,
        base: NDArray[np.complex128],
    ) -> tuple[NDArray[np.complex128], NDArray[np.complex64]]:
        from microzone.ground.wave_kernel import propagate

        if motion_kind not in ("outcrop", "within"):
            raise ValueError("the motion must be outcrop or within")
        surface = np.empty(starts.size * offsets.size, np.complex128)
        # Single precision halves the cost of the transforms, and peaks need no more.
        strain = np.empty((self.thickness_m.size, surface.size), np.complex64)
        layers = (self.thickness_m, self.slowness, self.impedance_ratio)
        propagate(*layers, motion_kind == "within", starts, offsets, base, surface, strain)
        return surface, strain


class _Shaking:
    """A record's spectrum, and the histories that it causes in a column."""

    def __init__(
        self, record_g: Floats, step_s: float, quiet_s: float, motion_kind: MotionKind
    ) -> None:
        from scipy import fft

        self.fft = fft
        self.motion_kind = motion_kind
        needed = record_g.size + quiet_s / step_s
        self.samples = 2 * fft.next_fast_len(math.ceil(needed / 2), real=True)
        self.omega_step = 2 * np.pi / (self.samples * step_s)
        self.starts = self.omega_step * np.arange(0, self.samples // 2 + 1, _BLOCK_FREQUENCIES)
        self.offsets = self.omega_step * np.arange(_BLOCK_FREQUENCIES)
        spectrum = fft.rfft(GRAVITY_M_S2 * record_g, self.samples, norm="forward")
        self.spectrum = np.append(spectrum, np.zeros(_BLOCK_FREQUENCIES))

    def peak_velocity_m_s(self) -> float:
        velocity = self.spectrum[1:] / (1j * self.omega_step * np.arange(1, self.spectrum.size))
        return float(self._peaks(np.append(0, velocity)))

    def peak_strain_pct(self, layers: _WaveLayers) -> Floats:
        return 100 * self._peaks(self._spectra(layers)[1])

    def surface_and_strain(self, layers: _WaveLayers, index: int) -> tuple[Floats, float]:
        surface, strain = self._spectra(layers)
        surface_g = self.fft.irfft(surface, self.samples, norm="forward") / GRAVITY_M_S2
        return surface_g, float(100 * self._peaks(strain[index]))

    def _spectra(self, layers: _WaveLayers) -> tuple[NDArray[np.complex128], NDArray[np.complex64]]:
        return layers.propagate(self.motion_kind, self.starts, self.offsets, self.spectrum)

    def _peaks(self, spectra: NDArray[np.complexfloating]) -> Floats:
        histories = self.fft.irfft(spectra, self.samples, norm="forward")
        return np.asarray(np.maximum(histories.max(axis=-1), -histories.min(axis=-1)), float)
