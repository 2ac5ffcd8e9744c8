"""The dual values of a fractional knapsack with several rows."""

import numpy as np
import pyscipopt

from toptw.model.arrays import Floats


def knapsack_duals(profits: Floats, uses: Floats, limits: Floats) -> Floats:
    """What one more unit of each limit would bring. `uses` is [item, row], and no limit is 0."""
    unit, lp = profits.max(), pyscipopt.LP(sense="minimize")
    lp.addRows([[] for _ in limits], [-lp.infinity()] * len(limits), [1.0] * len(limits))
    columns = [[entry for entry in enumerate(row) if entry[1]] for row in (uses / limits).tolist()]
    lp.addCols(columns, (-profits / unit).tolist(), [0.0] * len(columns), [1.0] * len(columns))
    lp.solve()
    return np.maximum(0, -np.array(lp.getDual())) * unit / limits
