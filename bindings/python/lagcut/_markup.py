"""Keeping users' names as plain text in a notebook."""

import html


def escape(text: str) -> str:
    """Escape HTML, and isolate each dollar sign so that MathJax finds no formula between two."""
    return html.escape(text).replace("$", "<span>$</span>")
