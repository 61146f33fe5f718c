"""A small self-contained HTML page."""

from html import escape

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin-bottom: 1rem; }
th, td { padding: .15rem .8rem; border-bottom: 1px solid #ddd; text-align: left; }
img { max-width: 100%; max-height: 52rem; } figure { margin: 1.5rem 0; }
small { display: block; } pre { white-space: pre-wrap; background: #f4f4f4; padding: .4rem; }
nav a { margin-right: 1rem; }
"""


class Page:
    """Built from the top down; all text is escaped."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []
        self._links: list[str] = []

    def section(self, title: str) -> None:
        self._links.append(f'<a href="#s{len(self._parts)}">{escape(title)}</a>')
        self._parts.append(f'<h2 id="s{len(self._parts)}">{escape(title)}</h2>')

    def text(self, text: str, tag: str = "p") -> None:
        self._parts.append(f"<{tag}>{escape(text)}</{tag}>")

    def items(self, items: list[str]) -> None:
        self._parts.append("<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>")

    def table(self, rows: list[list[str]]) -> None:
        self._parts.append("<table>")
        for number, row in enumerate(rows):
            tag = "td" if number else "th"
            self._parts.append(
                "<tr>" + "".join(f"<{tag}>{escape(c)}</{tag}>" for c in row) + "</tr>"
            )
        self._parts.append("</table>")

    def figure(self, name: str, caption: str) -> None:
        """Shows NAME.png, and links to NAME.pdf."""
        image = f'<img src="{escape(name)}.png" alt="{escape(caption)}">'
        text = f'{escape(caption)} <a href="{escape(name)}.pdf">PDF</a>'
        self._parts.append(f"<figure>{image}<figcaption>{text}</figcaption></figure>")

    def link(self, file: str, description: str) -> None:
        self._parts.append(
            f'<p><a href="{escape(file)}">{escape(file)}</a>: {escape(description)}</p>'
        )

    def links(self, files: dict[str, str]) -> None:
        """Each file, under its title."""
        links = (f'<a href="{escape(file)}">{escape(title)}</a>' for file, title in files.items())
        self._parts.append(f"<p>{' '.join(links)}</p>")

    def html(self) -> str:
        head = f'<meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
        top = f"<h1>{self._title}</h1><nav>{' '.join(self._links)}</nav>"
        return "\n".join(['<!doctype html><html lang="en">', head, top, *self._parts, "</html>\n"])
