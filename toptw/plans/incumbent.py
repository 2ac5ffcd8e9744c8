"""The best plan known. It takes no plan on trust, since a wrong one would be "proven" optimal."""

from toptw.model.problem import Plan, Problem


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.plan: Plan | None = None
        self.profit = -problem.profit_step
        self.offer([[] for _ in problem.vehicle_type])

    @property
    def target(self) -> int:
        """The least profit of a better plan, in ticks."""
        return self.profit + self._problem.profit_step

    def offer(self, plan: Plan) -> None:
        if (profit := self._problem.profit_of(plan)) > self.profit and self._is_feasible(plan):
            self.plan, self.profit = [list(map(int, route)) for route in plan], profit

    def _is_feasible(self, plan: Plan) -> bool:
        problem, served = self._problem, [stop for route in plan for stop in route]
        return (
            len(plan) == len(problem.vehicle_type)
            and len(set(served)) == len(served)
            and problem.required[served].sum() == problem.required.sum()
            and all(map(self.is_on_time, problem.vehicle_type.tolist(), plan))
        )

    def is_on_time(self, kind: int, route: list[int]) -> bool:
        problem = self._problem
        here, clock = int(problem.start[kind]), int(problem.shift_start[kind])
        for stop in route:
            clock += int(problem.travel[here, stop])
            still_open = [opens for opens, closes in problem.windows(kind, stop) if clock <= closes]
            if not still_open:
                return False
            here, clock = stop, max(clock, still_open[0]) + int(problem.service[stop])
        return (
            not route or clock + problem.travel[here, problem.end[kind]] <= problem.shift_end[kind]
        )
