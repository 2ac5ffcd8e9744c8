"""Starts from the adaptive memory."""

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import Solution
from toptw.solver.state import SearchState

_DRAWS = 48  # remembered routes from which a vehicle takes the best


def remembered_routes(state: SearchState) -> Solution:
    return state.builder.remembered(state.memory.store, None, _shuffled_vehicles(state), _DRAWS)


def elite_with_remembered_routes(state: SearchState) -> Solution:
    elite = state.elites.solutions[state.rng.integers(len(state.elites.solutions))]
    vehicles = _shuffled_vehicles(state)
    replaced = state.rng.integers(2, max(2, len(vehicles) // 2) + 1)
    return state.builder.remembered(state.memory.store, elite, vehicles[:replaced], _DRAWS)


def _shuffled_vehicles(state: SearchState) -> Indices:
    return state.rng.permutation(len(state.problem.vehicle_type)).astype(np.int32)
