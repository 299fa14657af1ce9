"""Physical constants. SciPy has them, but takes longer to import than `sites` takes to run."""

GRAVITY_M_S2 = 9.80665
