"""The console's files, in the station's language."""

import html
import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from appliance.display.lettering import legible_font
from appliance.settings.translation import Language

STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html; charset=utf-8", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_WORDS = re.compile(r'(>\s*|\b(?:placeholder|alt|aria-label)=")([A-Z][^<>"]*?)(\s*<|")')
_PART = re.compile(r"<!-- include (_[\w-]+\.html) -->")
_ICON = re.compile(r"<icon (\w+)>")  # one of _icons.html


def reworded(page: str, reword: Callable[[str], str]) -> str:
    """Each text that begins with a capital, between tags or in an attribute that people read."""
    return _WORDS.sub(lambda found: found[1] + html.escape(reword(html.unescape(found[2]))) + found[3], page)


def _page(text: str, language: Language) -> str:
    text = _PART.sub(lambda found: (STATIC / found[1]).read_text(encoding="utf-8"), text)
    text = _ICON.sub(r'<svg class="icon i-\1" aria-hidden="true"><use href="#i-\1"/></svg>', text)
    text = reworded(text, lambda words: language.console.get(words, words))
    return text.replace('lang="en"', f'lang="{language.code}"', 1)


@cache
def files_in(language: Language) -> dict[str, tuple[str, bytes]]:
    """By path. Pages are translated here, so that their warnings are even if no script runs.

    A file whose name begins with _ is a part, which a page takes in with <!-- include _name.html -->.
    """
    files = {f"/{weight}.ttf": ("font/ttf", legible_font(weight).read_bytes()) for weight in ("Regular", "Bold")}
    for path in STATIC.glob("[!_]*"):
        text = path.read_text(encoding="utf-8")
        text = _page(text, language) if path.suffix == ".html" else text
        files[f"/{path.name}"] = _TYPES[path.suffix], text.encode()
    return files | {"/language.js": (_TYPES[".js"], f"export default {json.dumps(language.console)};".encode())}
