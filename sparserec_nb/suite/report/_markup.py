"""Turn Markdown and its equations into HTML and MathML that need no script."""

import base64
import mimetypes
import re
from collections.abc import Collection, Mapping
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import mistune
from markupsafe import Markup

from ._code import highlighted
from ._mathml import mathml

TAG = re.compile(r"\\tag\{([^{}]*)\}")

# Markdown would read an equation's _ and * as emphasis. So each equation is taken out first, and a
# numbered placeholder holds its place. Code and \$ are matched only so that they are passed over.
_EQUATION = re.compile(
    r"""
      (?P<literal> (?P<fence>`+|~~~) .+? (?P=fence) | \\\$ )
    | \$\$ (?P<block>.+?) \$\$
    | \\\\\[ (?P<bracketed>.+?) \\\\\]
    | (?P<environment> \\begin\{(?P<name>[a-z]+\*?)\} .*? \\end\{(?P=name)\} )
    | \$ (?P<inline> (?:(?!\n\n)[^$`])+? ) (?<!\\)\$
    | \\\\\( (?P<parenthesised>.+?) \\\\\)
    """,
    re.VERBOSE | re.DOTALL,
)
_PLACEHOLDER = re.compile("\ue000([0-9]+)\ue001")  # from Unicode's private use area
_IMAGE_SOURCE = re.compile(r"""(<img\b[^>]*?\bsrc=)(["'])(.*?)\2""")
_SECTION = re.compile(r'<h2 id="(.*?)">(.*?)<a class="anchor-link"')

Attachments = Mapping[str, Mapping[str, str]]


def markdown(
    source: str, pages: Collection[str] = (), path: str = "", attachments: Attachments | None = None
) -> Markup:
    """Return Markdown as HTML.

    Parameters
    ----------
    source : str
        Markdown as JupyterLab reads it, with ``$...$`` and ``$$...$$``.
    pages : collection of str
        The notebooks that have a page. A link to any other local file becomes plain text.
    path, attachments
        Where its images are, to embed them: a folder, and its cell's attachments.

    Returns
    -------
    Markup
    """
    renderer = _Renderer(pages)
    parse = mistune.create_markdown(renderer=renderer, plugins=["strikethrough", "table", "url"])
    html = str(parse(renderer.take_out_equations(source)))

    def embed(image: re.Match[str]) -> str:
        address = _embedded(unescape(image[3]), Path(path), attachments or {})
        return f'{image[1]}"{escape(address)}"'

    return Markup(renderer.put_back_as_mathml(_IMAGE_SOURCE.sub(embed, html)))


def inline_markdown(source: str) -> Markup:
    """Return one line of Markdown as HTML, without a paragraph around it."""
    heading = str(markdown("# " + source))  # in a heading, "1. " starts no list
    inside = heading.partition(">")[2]
    return Markup(inside.rpartition('<a class="anchor-link"')[0])


def sections(html: str) -> list[tuple[Markup, Markup]]:
    """Return the anchor and the text of each second-level heading that `markdown` wrote."""
    return [(Markup(anchor), Markup(text)) for anchor, text in _SECTION.findall(html)]


class _Renderer(mistune.HTMLRenderer):
    """Write one text's HTML, with anchors on headings and links that lead to the report's pages."""

    def __init__(self, pages: Collection[str]) -> None:
        super().__init__(escape=False, allow_harmful_protocols=True)  # the pages run no script
        self._pages = pages
        self._equations: list[re.Match[str]] = []

    def take_out_equations(self, source: str) -> str:
        def replace(match: re.Match[str]) -> str:
            if match["literal"]:
                return match[0]
            self._equations.append(match)
            return f"\ue000{len(self._equations) - 1}\ue001"

        return _EQUATION.sub(replace, source.replace("\ue000", ""))

    def put_back_as_mathml(self, html: str) -> str:
        return _PLACEHOLDER.sub(lambda found: _typeset(self._equations[int(found[1])]), html)

    def _put_back_as_typed(self, text: str) -> str:
        return _PLACEHOLDER.sub(lambda found: self._equations[int(found[1])][0], text)

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        words = self._put_back_as_typed(Markup(text).striptags())
        anchor = escape(words.replace(" ", "-"))  # as JupyterLab names it
        link = f'<a class="anchor-link" href="#{anchor}">#</a>'
        return f'<h{level} id="{anchor}">{text}{link}</h{level}>\n'

    def block_code(self, code: str, info: str | None = None) -> str:
        code = self._put_back_as_typed(code)
        return highlighted(code) if info == "python" else super().block_code(code, info)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        description = self._put_back_as_typed(Markup(text).striptags())
        return f'<img src="{escape(url)}" alt="{escape(description)}">'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        target = urlsplit(url)
        is_local_file = target.path and not target.scheme and not target.netloc
        if is_local_file:
            path = Path(unquote(target.path))
            if path.suffix != ".ipynb" or path.stem not in self._pages:
                return text  # the report has no such file
            url = target._replace(path=f"{quote(path.stem)}.html").geturl()
        return super().link(text, url, title)


def _typeset(equation: re.Match[str]) -> str:
    """Return a match of `_EQUATION` as MathML."""
    if latex := equation["inline"] or equation["parenthesised"]:
        return f'<span class="inline-formula">{mathml(latex)}</span>'
    latex = equation["block"] or equation["bracketed"] or equation["environment"]
    formula = mathml(TAG.sub("", latex), "block")
    # Browsers do not draw MathML's own equation numbers.
    number = "".join(f'<span class="tag">({escape(tag)})</span>' for tag in TAG.findall(latex))
    return f'<span class="equation"><span class="formula">{formula}</span>{number}</span>'


def _embedded(address: str, folder: Path, attachments: Attachments) -> str:
    """Return a local or attached image as a data address, and any other address as it is."""
    name = unquote(address)
    for kind, data in attachments.get(name.removeprefix("attachment:"), {}).items():
        return f"data:{kind};base64,{data}"
    if urlsplit(address).scheme or not (folder / name).is_file():
        return address
    data = base64.b64encode((folder / name).read_bytes()).decode()
    return f"data:{mimetypes.guess_type(name)[0]};base64,{data}"
