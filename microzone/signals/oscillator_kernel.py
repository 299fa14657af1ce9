"""Damped oscillators under a ground motion: the compiled inner loop of the response spectrum.

Importing this module loads numba, so its users import it where they call it.
"""

from functools import partial

import numba
import numpy as np

from microzone.signals.arrays import Floats


def _peaks(ground: Floats, step_s: float, omega: Floats, damping: float) -> tuple[Floats, Floats]:
    """Peak relative displacement and velocity, exact for a motion that is linear between samples.

    With p a root of the oscillator's characteristic equation, q' = p q + ground is a first-order
    equation; displacement is -Im(q) / Im(p), and velocity -Im(p q) / Im(p).
    """
    pole = omega * complex(-damping, np.sqrt(1 - damping**2))
    turn = np.exp(pole * step_s)
    ending = ((turn - 1) / (pole * step_s) - 1) / pole
    starting = (turn - 1) / pole - ending
    pole_re, pole_im = pole.real.copy(), pole.imag.copy()
    turn_re, turn_im = turn.real.copy(), turn.imag.copy()
    start_re, start_im = starting.real.copy(), starting.imag.copy()
    end_re, end_im = ending.real.copy(), ending.imag.copy()
    q_re, q_im = np.zeros(omega.size), np.zeros(omega.size)
    displacement, velocity = np.zeros(omega.size), np.zeros(omega.size)
    for n in range(1, ground.size):
        old, new = ground[n - 1], ground[n]
        for k in range(omega.size):
            re = turn_re[k] * q_re[k] - turn_im[k] * q_im[k] + start_re[k] * old + end_re[k] * new
            im = turn_re[k] * q_im[k] + turn_im[k] * q_re[k] + start_im[k] * old + end_im[k] * new
            q_re[k], q_im[k] = re, im
            displacement[k] = max(displacement[k], abs(im))
            velocity[k] = max(velocity[k], abs(pole_re[k] * im + pole_im[k] * re))
    return displacement / pole_im, velocity / pole_im


_compile = partial(numba.njit, nogil=True, error_model="numpy", fastmath=True)
try:
    oscillator_peaks = _compile(cache=True)(_peaks)
except RuntimeError:  # nowhere to keep the compiled code
    oscillator_peaks = _compile()(_peaks)
