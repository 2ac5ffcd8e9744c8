"""The branching tree. Whatever happens to the search, it always holds a valid bound."""

from dataclasses import dataclass, field

from toptw.certificate import Split
from toptw.exact.evidence import Evidence
from toptw.exact.restrictions import Restrictions


@dataclass(eq=False)
class Node:
    """The plans that give certain answers. `evidence` may be an ancestor's, which holds here too."""

    evidence: Evidence
    bound: int  # in ticks, from `evidence`
    answers: tuple[tuple[Split, bool], ...] = ()
    children: list["Node"] = field(default_factory=list)
    estimate: float = 0.0  # the parent's LP value

    def divide(self, split: Split, estimate: float) -> None:
        self.children = [
            Node(self.evidence, self.bound, (*self.answers, (split, yes)), estimate=estimate)
            for yes in (False, True)
        ]

    def restrictions(self, at_root: Restrictions) -> Restrictions:
        for split, yes in self.answers:
            at_root = at_root.answered(split, yes)
        return at_root

    def proof_of(self, bound: int) -> list[Split | Evidence]:
        """As little of the tree as shows `bound`, each split before its subtrees."""
        listed, waiting = list[Split | Evidence](), [self]
        while waiting:
            node = waiting.pop()
            if node.bound <= bound or not node.children:
                listed.append(node.evidence)
            else:
                listed.append(node.children[0].answers[-1][0])
                waiting += reversed(node.children)
        return listed
