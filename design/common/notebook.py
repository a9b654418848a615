"""How a result shows in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], remarks: Iterable[str] = ()
) -> str:
    """All of it is shown as text: neither HTML nor MathJax reads a name as markup."""

    def row(tag: str, cells: Sequence[object]) -> str:
        return "".join(f'<{tag} style="text-align: left">{escape(str(cell))}</{tag}>' for cell in cells)

    body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in rows)
    table = f"<table><thead><tr>{row('th', header)}</tr></thead><tbody>{body}</tbody></table>" if body else ""
    below = "".join(f"<p>{escape(remark)}</p>" for remark in remarks if remark)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{table}{below}</div>'
