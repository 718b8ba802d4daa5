"""The console's files, in the station's language."""

import html
import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from appliance.settings.translation import Language

STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html; charset=utf-8", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_WORDS = re.compile(r'(>\s*|\b(?:placeholder|alt|aria-label)=")([A-Z][^<>"]*?)(\s*<|")')


def reworded(page: str, reword: Callable[[str], str]) -> str:
    """Each text that begins with a capital, between tags or in an attribute that people read."""
    return _WORDS.sub(lambda found: found[1] + html.escape(reword(html.unescape(found[2]))) + found[3], page)


@cache
def files_in(language: Language) -> dict[str, tuple[str, bytes]]:
    """By path. Pages are translated here, so that their warnings are even if no script runs."""
    files = {}
    for path in STATIC.iterdir():
        text = path.read_text(encoding="utf-8")
        if path.suffix == ".html":
            text = reworded(text, lambda words: language.console.get(words, words))
            text = text.replace('lang="en"', f'lang="{language.code}"', 1)
        files[f"/{path.name}"] = _TYPES[path.suffix], text.encode()
    files["/language.js"] = _TYPES[".js"], f"export default {json.dumps(language.console)};".encode()
    return files | {"/": files["/index.html"]}
