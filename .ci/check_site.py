"""Fail if the built site loads anything from another host, or has a dead link or download."""

import re
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    """The addresses that one page loads and links to, and the anchors that it offers."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.loads: list[str] = []
        self.links: list[str] = []
        self.anchors: set[str | None] = {""}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        found = dict(attrs)
        self.anchors.add(found.get("id"))
        if address := found.get("src") or found.get("href"):
            (self.links if tag == "a" else self.loads).append(address)


def faults(site: Path) -> list[str]:
    pages = {path: Page(path) for path in site.glob("book/**/*.html")}
    found = [] if pages else ["there are no pages"]
    for path, page in pages.items():
        for address in page.loads + page.links:
            url = urlsplit(address)
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if url.scheme or url.netloc:
                if address in page.loads and url.scheme != "data":
                    found.append(f"{path.name} loads {address}")
            elif not target.exists() or (
                target in pages and url.fragment not in pages[target].anchors
            ):
                found.append(f"{path.name} has a dead link to {address}")
        if path.name[0].isdigit() and not any(a.endswith(f"{path.stem}.ipynb") for a in page.links):
            found.append(f"{path.name} does not offer its notebook")
    for sheet in site.rglob("*.css"):
        if re.search(r"(url\(|@import\s)\s*['\"]?(https?:)?//", sheet.read_text("utf-8")):
            found.append(f"{sheet.name} loads from another host")
    return found


if __name__ == "__main__":
    if problems := faults(Path(sys.argv[1]).resolve()):
        sys.exit("\n".join(problems))
    print("The site has no outside request and no dead link.")
