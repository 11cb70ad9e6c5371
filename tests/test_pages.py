"""The pages of `make html`, made from the stored notebooks, and opened from disk with no network."""

import os
import re
import subprocess
from urllib.parse import urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat import v4

from symbolic import InputError
from tools import notebooks, pages


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("html")
    pages.write_site(folder, {path: nbformat.read(path, as_version=4) for path in notebooks.notebooks()})
    return folder


def in_browser(chromium, page, profile):
    """The page after its scripts have run. No host name resolves."""
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update", f"--user-data-dir={profile}"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--virtual-time-budget=20000", "--dump-dom"),
    ]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    done = subprocess.run([chromium, *flags, page.as_uri()], capture_output=True, timeout=300, check=True)
    # The glyphs are most of the page, and slow to parse.
    return re.sub(
        r"<(?:g|use|path|rect)\b(?![^>]*merror)[^>]*>|</(?:g|use|path|rect)>", "", done.stdout.decode()
    )


def test_every_link_and_anchor_leads_somewhere_and_the_index_leads_to_every_page(site):
    soups = {page.name: BeautifulSoup(page.read_bytes(), "html.parser") for page in site.glob("*.html")}
    targets = {}
    for name, soup in soups.items():
        addresses = [tag.get("href") or tag["src"] for tag in soup.select("[href], [src]")]
        targets[name] = links = [
            urlsplit(address) for address in addresses if not address.startswith("data:")
        ]
        assert not soup.select("[src*='//']:not([src^='data:']), link[href*='//']"), name
        for link in (link for link in links if not link.netloc):
            assert (site / (link.path or name)).is_file(), (name, link)
            assert not link.fragment or soups[link.path or name].find(id=link.fragment), (name, link)
    listed = {link.path for link in targets["index.html"]}
    assert listed >= {
        "README.html",
        "docs-paper.html",
        *(f"{path.stem}.html" for path in notebooks.notebooks()),
    }
    assert "8-ride-hailing.html" in {link.path for link in targets["7-matching-graphs.html"]}


def test_nothing_that_is_built_names_a_content_network(site):
    for path in (path for path in site.rglob("*") if path.suffix in (".html", ".js", ".css")):
        assert not re.search(r"//(cdn|unpkg)", path.read_text(encoding="utf-8")), path.name


@pytest.mark.parametrize(
    "name", [*(path.stem for path in sorted(notebooks.FOLDER.glob("[123]-*"))), "README"]
)
def test_a_browser_typesets_all_the_mathematics(site, chromium, tmp_path, name):
    shown = in_browser(chromium, site / f"{name}.html", tmp_path)
    assert "<mjx-container" in shown and "data-mjx-error=" not in shown
    soup = BeautifulSoup(shown, "html.parser")
    for code in soup.select("pre, code"):
        code.decompose()
    assert not re.findall(r"\$.{0,40}|\\[a-z]+", soup.main.get_text())


def test_a_wrong_formula_shows_as_an_error_and_a_dead_link_is_refused(chromium, tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "MANUAL", [])

    def write(text):
        pages.write_site(
            tmp_path, {tmp_path / "one.ipynb": v4.new_notebook(cells=[v4.new_markdown_cell(text)])}
        )

    write(r"$\nothing$")
    assert "data-mjx-error=" in in_browser(chromium, tmp_path / "one.html", tmp_path / "profile")
    with pytest.raises(InputError, match="one.ipynb: links to two.ipynb"):
        write("[next](two.ipynb)")
