"""An admission rule: remember a route only if it does its share of its plan's work."""

import toptw


class FairShare(toptw.Policy):
    def begin(self, instance):
        self.vehicles = len(instance.vehicle_names)

    def admit(self, routes):
        return routes.array("profit") >= routes.array("solution_profit") / self.vehicles
