"""Tables of field results, without digits that mean nothing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

_SIGNIFICANT_DIGITS = 5
_POSITION_DECIMALS = 7


def as_table(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table, without digits that mean nothing; empty if there are no parts."""
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    for name in table.select_dtypes("float"):
        if name in ("longitude", "latitude"):
            table[name] = table[name].round(_POSITION_DECIMALS)
        else:
            finite = table[name].replace(np.inf, np.nan)
            table[name] = finite.map(lambda value: float(f"{value:.{_SIGNIFICANT_DIGITS}g}"))
    return table
