"""The notebooks and the manual as web pages in one folder, with an index. They need no network."""

import html
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter, TemplateExporter
from nbconvert.filters import Highlight2HTML
from nbformat import NotebookNode, v4
from pygments.formatters import HtmlFormatter

from symbolic.errors import InputError
from symbolic.files import write_whole

ROOT = Path(__file__).resolve().parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These pieces of MathJax hold their own font. Its ready-made bundles would fetch more from the network.
MATHJAX = ("startup.js", "core.js", "input/tex-full.js", "output/svg.js", "output/svg/fonts/tex.js")
PICTURES = (".png", ".svg")
_MATH_BLOCK = re.compile(r"^```math\n(.*?)^```$", re.DOTALL | re.MULTILINE)  # as GitHub marks a display
_LISTING = re.compile(r"<pre>.*?</pre>", re.DOTALL)
_EMPTY_LISTING = "<pre></pre>"
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="pages.css">
<script src="pages.js"></script>
<script src="mathjax/startup.js"></script>
</head>
<body>
<nav><a href="index.html">All pages</a></nav>
<main>{body}</main>
</body>
</html>
"""


def write_site(folder: Path, notebooks: Mapping[Path, NotebookNode]) -> None:
    """A page for each of `notebooks`, for the manual, and for each file of the project that they link to."""
    notebooks = {path.resolve(): notebook for path, notebook in notebooks.items()}
    filters = {"highlight_code": Highlight2HTML(pygments_lexer="ipython3")}
    exporter = HTMLExporter(template_name="basic", exclude_anchor_links=True, filters=filters)
    contents, titles = _assets(), {}
    sources = [*notebooks, *MANUAL]
    for source in sources:  # The list grows as links are found.
        if source.suffix in PICTURES:
            contents[_name(source)] = source.read_bytes()
            continue
        # Coloured code has most of the tags and no links, and parsing it would take most of the time.
        # So it is set aside here, and HTMLExporter's own method, which parses all, is passed over.
        body, _ = TemplateExporter.from_notebook_node(exporter, notebooks.get(source) or _as_notebook(source))
        soup = BeautifulSoup(_LISTING.sub(_EMPTY_LISTING, body), "html.parser")
        for picture in soup.select("img:not([alt])"):
            picture["alt"] = "A plot that the code above draws"
        sources += [target for target in _relink(soup, source) if target not in sources]
        for heading in soup.select("h1, h2, h3"):  # The anchors are those that the manual has on GitHub.
            heading["id"] = re.sub(r"[^\w -]", "", heading.get_text().lower()).replace(" ", "-")
        titles[source] = html.escape(soup.h1.get_text() if soup.h1 else source.name)
        around, listings = str(soup).split(_EMPTY_LISTING), _LISTING.findall(body)
        body = "".join(text + listing for text, listing in zip(around, [*listings, ""], strict=True))
        contents[_name(source)] = PAGE.format(title=titles[source], body=body).encode()

    def links(paths: list[Path]) -> str:
        return "".join(f'<li><a href="{html.escape(_name(p))}">{titles[p]}</a></li>' for p in paths)

    index = f"<h1>symbolic</h1><h2>Notebooks</h2><ol>{links([*notebooks])}</ol>"
    index += f"<h2>Manual</h2><ul>{links(MANUAL)}</ul>"
    contents["index.html"] = PAGE.format(title="symbolic", body=index).encode()
    for name, content in contents.items():
        write_whole(folder / name, content)


def _assets() -> dict[str, bytes]:
    mathjax, here = files("mathjax") / "static/mathjax", Path(__file__).parent
    colours = HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".highlight")
    return {
        **{f"mathjax/{name}": (mathjax / f"es5/{name}").read_bytes() for name in MATHJAX},
        "mathjax/LICENSE": (mathjax / "LICENSE").read_bytes(),
        "pages.js": (here / "pages.js").read_bytes(),
        "pages.css": colours.encode() + b"\n" + (here / "pages.css").read_bytes(),
    }


def _name(source: Path) -> str:
    """The name of a file's copy, or of its page, among the pages."""
    if source.suffix == ".ipynb":
        return f"{source.stem}.html"
    name = "-".join(source.relative_to(ROOT).parts)
    return name if source.suffix in PICTURES else f"{name.removesuffix('.md')}.html"


def _as_notebook(source: Path) -> NotebookNode:
    """A notebook as it is stored; a page of the manual as one cell; any other file or folder as a listing."""
    if source.suffix == ".ipynb":
        return nbformat.read(source, as_version=4)
    heading = f"# `{source.relative_to(ROOT)}`\n\n"
    if source.is_dir():
        text = heading + "".join(f"- `{path.name}`\n" for path in sorted(source.iterdir()))
    elif source.suffix == ".md":
        text = _MATH_BLOCK.sub(r"$$\n\1$$", source.read_text(encoding="utf-8"))
    else:
        text = f"{heading}``````{source.suffix[1:]}\n{source.read_text(encoding='utf-8')}\n``````"
    return v4.new_notebook(cells=[v4.new_markdown_cell(text)])


def _relink(soup: BeautifulSoup, source: Path) -> list[Path]:
    """Point each relative link and picture at its place among the pages. Gives the files that they name."""
    targets = []
    for tag in soup.select("a[href], img[src]"):
        attribute = "href" if tag.name == "a" else "src"
        link = urlsplit(str(tag[attribute]))
        if link.scheme or link.netloc or not link.path:
            continue
        target = (source.parent / unquote(link.path)).resolve()
        if not target.exists() or not (target.suffix == ".ipynb" or target.is_relative_to(ROOT)):
            raise InputError(f"links to {link.path}, which is no file of the project. Mend it.", source.name)
        tag[attribute] = link._replace(path=_name(target)).geturl()
        targets.append(target)
    return list(dict.fromkeys(targets))
