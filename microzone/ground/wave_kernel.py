"""Vertical shear waves through damped layers: the compiled inner loop of site response.

Importing this module loads numba, so its users import it where they call it.
"""

import numpy as np
from numpy.typing import NDArray

from microzone.ground.compiling import compiled
from microzone.ground.profiles import Floats

# Amplitudes under this are set to zero: subnormal numbers are very slow on some processors.
_NEGLIGIBLE = 1e-25


@compiled
def propagate(
    thickness_m: Floats,
    slowness: NDArray[np.complex128],
    impedance_ratio: NDArray[np.complex128],
    within: bool,
    block_starts: Floats,
    block_offsets: Floats,
    base: NDArray[np.complex128],
    surface: NDArray[np.complex128],
    strain: NDArray[np.complex64],
) -> None:
    """Fill the spectra of `surface` acceleration and mid-layer `strain` from that at the `base`.

    The angular frequencies are every sum of a block's start and an offset, so that a layer's phase
    factors are products of two short tables, and a block stays in the processor's nearest cache.

    The up- and down-going waves are carried down from the surface with the growing exponential
    left out, and its reciprocal is applied on the way back up. No factor then exceeds one, so
    a deep, soft column cannot overflow. Real and imaginary parts are kept apart to vectorise.
    """
    layers, width = thickness_m.size, block_offsets.size
    offset_re, offset_im = np.empty((layers, width)), np.empty((layers, width))
    half_re, half_im = np.empty((layers, width)), np.empty((layers, width))
    shear_re, shear_im = np.empty((layers, width)), np.empty((layers, width))
    up_re, up_im = np.empty(width), np.empty(width)
    down_re, down_im = np.empty(width), np.empty(width)
    wave_re, wave_im, per_omega = np.empty(width), np.empty(width), np.empty(width)

    for m in range(layers):
        for k in range(width):
            phase = np.exp(-0.5j * slowness[m] * thickness_m[m] * block_offsets[k])
            offset_re[m, k], offset_im[m, k] = phase.real, phase.imag

    for block in range(block_starts.size):
        first = block * width
        for k in range(width):
            up_re[k], up_im[k], down_re[k], down_im[k] = 1.0, 0.0, 1.0, 0.0

        for m in range(layers):
            start = np.exp(-0.5j * slowness[m] * thickness_m[m] * block_starts[block])
            ratio = impedance_ratio[m]
            for k in range(width):
                half = start * complex(offset_re[m, k], offset_im[m, k])
                half_re[m, k], half_im[m, k] = half.real, half.imag
            for k in range(width):
                half = complex(half_re[m, k], half_im[m, k])
                whole = half * half
                up = complex(up_re[k], up_im[k])
                middle = complex(down_re[k], down_im[k]) * whole
                shear = (up - middle) * half
                shear_re[m, k], shear_im[m, k] = shear.real, shear.imag
                bottom = middle * whole
                motion, stress = up + bottom, ratio * (up - bottom)
                up_re[k] = 0.5 * (motion.real + stress.real)
                up_im[k] = 0.5 * (motion.imag + stress.imag)
                down_re[k] = 0.5 * (motion.real - stress.real)
                down_im[k] = 0.5 * (motion.imag - stress.imag)

        for k in range(width):
            up = complex(up_re[k], up_im[k])
            given = up + (complex(down_re[k], down_im[k]) if within else up)
            wave = base[first + k] * given.conjugate() * (1 / (given.real**2 + given.imag**2))
            wave_re[k], wave_im[k] = wave.real, wave.imag
            omega = block_starts[block] + block_offsets[k]
            per_omega[k] = 1 / omega if omega > 0 else 0.0

        for m in range(layers - 1, -1, -1):
            to_strain = -1j * slowness[m]
            row = strain[m, first : first + width]
            for k in range(width):
                wave = complex(wave_re[k] * per_omega[k], wave_im[k] * per_omega[k])
                row[k] = to_strain * complex(shear_re[m, k], shear_im[m, k]) * wave
            for k in range(width):
                half = complex(half_re[m, k], half_im[m, k])
                wave = complex(wave_re[k], wave_im[k]) * half * half
                keep = 1.0 if abs(wave.real) + abs(wave.imag) > _NEGLIGIBLE else 0.0
                wave_re[k], wave_im[k] = wave.real * keep, wave.imag * keep

        for k in range(width):
            surface[first + k] = complex(2 * wave_re[k], 2 * wave_im[k])
