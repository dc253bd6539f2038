"""How results look in a notebook."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

# The report escapes users' text, so every tag in it is its own.
_SECTION = re.compile(r'<h2>([^<]*)</h2>\n(<p>[^<]*</p>)\n<div class="figures">(.*?)</div>', re.S)
_FIGURE = re.compile(r"<figure><figcaption>([^<]*)</figcaption>\n<svg (.*?</svg>)", re.S)
_SVG_START = (
    '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="11.5" '
    'fill="#4a5263" style="background: #fff" '
)


def html_table(names: Iterable[str], rows: Iterable[Sequence[str]], note: str) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', names)}</thead><tbody>{body}</tbody></table>{note}"


def folded(title: str, content: str, shown: bool) -> str:
    return f"<details{' open' if shown else ''}><summary>{title}</summary>{content}</details>"


def _picture(caption: str, rest_of_svg: str) -> str:
    # As an image it takes nothing from the notebook's styles, and outlasts its cleaning of HTML.
    data = b64encode((_SVG_START + rest_of_svg).encode()).decode()
    return (
        f'<figure style="display: inline-block; margin: 0.5em"><figcaption>{caption}</figcaption>'
        f'<img width="480" alt="{caption}" src="data:image/svg+xml;base64,{data}"></figure>'
    )


def pictures_of(report: str) -> str:
    """The report's sections of figures. All but the first few are folded away."""
    most_shown = 2
    return "".join(
        folded(
            title,
            explanation + "".join(_picture(*figure) for figure in _FIGURE.findall(figures)),
            place < most_shown,
        )
        for place, (title, explanation, figures) in enumerate(_SECTION.findall(report))
    )
