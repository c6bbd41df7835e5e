"""Users' text on a terminal and in a notebook, where it must stay text."""

import math
import unicodedata
from collections.abc import Sequence

# Controls, format characters (which can reverse a line), surrogates and line breaks.
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(text: str) -> str:
    """Spell out whatever a terminal would obey rather than show."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSAFE else c for c in text)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def tabulate(rows: Sequence[Sequence[str]], left: int) -> list[str]:
    """Lay out rows of cells, with the first `left` columns flush left and the rest flush right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def pad(i: int, cell: str) -> str:
        gap = " " * (widths[i] - _width(cell))
        return cell + gap if i < left else gap + cell

    return ["  ".join(pad(i, cell) for i, cell in enumerate(row)) for row in rows]


def figure(value: float, *, is_weight: bool) -> str:
    """Show a count whole, and a small weight to four digits."""
    return f"{value:.4g}" if is_weight and not 1000 <= value < 1e15 else f"{value:,.0f}"


def quantity(value: float, places: int) -> str:
    """Show a sum to its own decimal places, and a small one that is not whole to three digits."""
    is_lost = 0 < abs(value) < 100 * 0.1**places and round(value, places) != value
    return f"{value:.3g}" if is_lost else f"{value:,.{places}f}"


def percentage(ratio: float) -> str:
    """Show a ratio to a hundredth of a percent, and a small one to three digits."""
    if not math.isfinite(ratio):
        return str(ratio)
    return f"{100 * ratio:.3g}%" if 0 < ratio < 0.01 else f"{ratio:,.2%}"


def spread(low: str, high: str) -> str:
    """Follow a figure with its 95% interval, unless that prints as a single value."""
    return "" if low == high else f", 95% between {low} and {high}"


def html_summary(
    title: str, rows: Sequence[Sequence[str]], *, left: int = 0, footer: str = ""
) -> str:
    """Lay out a title over rows of cells, of which the first is the header, as `tabulate` does."""

    def row_of(tag: str, cells: Sequence[str]) -> str:
        sides = ["left"] * left + ["right"] * (len(cells) - left)
        parts = (
            f'<{tag} style="text-align: {side}">{_escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    # The two classes keep MathJax, old and new, from reading $...$ in a cell as a formula.
    parts = [f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_escape(title)}</b></p>']
    if rows:
        parts.append(f"<table><thead>{row_of('th', rows[0])}</thead><tbody>")
        parts += [row_of("td", row) for row in rows[1:]]
        parts.append("</tbody></table>")
    if footer:
        parts.append(f"<p>{_escape(footer)}</p>")
    return "\n".join([*parts, "</div>"])


def _escape(text: str) -> str:
    from html import escape

    return escape(printable(text))
