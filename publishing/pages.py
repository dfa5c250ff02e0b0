"""A Sphinx extension that links each chapter to its live copy, and offers readers' downloads."""

from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.application import Sphinx

from publishing import ROOT
from publishing.copies import reader_copy
from publishing.labels import chapters

_LAUNCH = """\
<div class="launch">
<a class="launch-button" href="../../lite/lab/index.html?path={name}">Run in your browser</a>
<p>Nothing to install. It takes about a minute to start, and your edits stay in your browser.
<a href="../front/getting-started.html#in-your-browser">How to save or reset them</a></p>
</div>"""


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _add_launch_link)
    app.connect("build-finished", _replace_downloads)
    return {"parallel_read_safe": True}


def _add_launch_link(app: Sphinx, tree: nodes.document, name: str) -> None:
    if (source := ROOT / f"{name}.ipynb") in chapters():
        section = next(tree.findall(nodes.section))
        section.insert(1, nodes.raw("", _LAUNCH.format(name=source.name), format="html"))


def _replace_downloads(app: Sphinx, error: Exception | None) -> None:
    downloads = Path(app.outdir) / "_sources"
    for path in [] if error else downloads.rglob("*.ipynb"):
        nbformat.write(reader_copy(ROOT / path.relative_to(downloads), "download"), path)
