"""A paper's table as LaTeX that fits the page of an article."""

import re
from collections.abc import Sequence

from tabulate import LATEX_ESCAPE_RULES

from toptw.campaigns.paper.tabulating import PaperTable
from toptw.campaigns.tables import column_names
from toptw.wording import one_line

NEEDS = r"\usepackage{booktabs,longtable}"
_SMALL = r"\footnotesize\setlength{\tabcolsep}{3pt}"
# At that size, in widths of a digit, which is half an em:
_PAGE, _PADDING, _NARROWEST = 80, 1.5, 8


def latex(table: PaperTable) -> str:
    """It may break over pages, since that of the cases can have hundreds of rows."""
    names = column_names(table.records)
    rows = [
        ["" if cell is None else one_line(str(cell)) for cell in cells]
        for cells in (names, *(map(record.get, names) for record in table.records))
    ]
    widest = _widest_that_fits([max(map(len, column)) for column in zip(*rows, strict=True)])
    heading, *body = (_line(row, widest) for row in rows)
    top = [r"\toprule", heading, r"\midrule"]
    lines = [
        rf"{{{_SMALL}\begin{{longtable}}{{l{'r' * (len(names) - 1)}}}",
        rf"\caption{{{_escaped(table.caption)}}}\label{{tab:{table.name}}} \\",
        *(*top, r"\endfirsthead", *top, r"\endhead", *body),
        r"\bottomrule",
        r"\end{longtable}}",
    ]
    return "\n".join(lines) + "\n"


def _widest_that_fits(widths: Sequence[int]) -> int:
    """The width of a column beyond which its cells are wrapped."""
    fitting = (
        most
        for most in range(_PAGE, _NARROWEST, -1)
        if sum(min(width, most) + _PADDING for width in widths) <= _PAGE
    )
    return next(fitting, _NARROWEST)


def _line(row: Sequence[str], widest: int) -> str:
    cells = (
        _wrapped(text, widest, "raggedleft" if at else "raggedright")
        if len(text) > widest
        else _escaped(text)
        for at, text in enumerate(row)
    )
    return "{}" + " & ".join(cells) + r" \\"  # the braces keep a bracket from being an option


def _wrapped(text: str, width: int, side: str) -> str:
    """A setting such as `packing.rounds=0` may break at its signs, but a number stays whole."""
    pieces = re.split(r"(?<=[=_/:])|(?<=\.)(?=\D)|(?<=[a-z])(?=\d)", text)
    # After glue, unlike after a penalty, TeX also hyphenates a word that is too long for the line.
    breakable = "".join(r"\hspace{0pt}" + _escaped(piece) for piece in pieces)
    return rf"\parbox[t]{{{width / 2}em}}{{\{side}\strut{breakable}\strut}}"


def _escaped(text: str) -> str:
    return "".join(LATEX_ESCAPE_RULES.get(letter, letter) for letter in text)
