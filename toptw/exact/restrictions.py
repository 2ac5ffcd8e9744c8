"""What the answers on the way to a node of the tree demand of a plan."""

from typing import NamedTuple

import numpy as np

from toptw.certificate import Split
from toptw.exact.network import Flags


class Restrictions(NamedTuple):
    served: Flags  # [stop], whether every plan here serves it
    usable: Flags  # [vehicle type, stop]
    arcs: Flags  # [node, node], the last one being the depot; empty when all are allowed

    def answered(self, split: Split, yes: bool) -> "Restrictions":
        served, usable, arcs = self.served.copy(), self.usable.copy(), self.arcs
        stop, kind, successor = split
        served[stop] |= yes
        if successor is not None:
            served[successor] |= yes
            arcs = arcs.copy() if len(arcs) else np.ones((len(served) + 1,) * 2, dtype=np.bool_)
            was_allowed = arcs[stop, successor]
            if yes:
                arcs[stop, :] = arcs[:, successor] = False
            arcs[stop, successor] = yes and was_allowed
        elif kind is not None:
            usable[(np.arange(len(usable)) == kind) != yes, stop] = False
        elif not yes:
            usable[:, stop] = False
        return Restrictions(served, usable, arcs)
