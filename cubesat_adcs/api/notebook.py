"""How results show in a notebook."""

from collections.abc import Sequence
from html import escape

_HEIGHT_PX = 900


def framed(page: str, warnings: Sequence[str]) -> str:
    """A whole report, in a frame that keeps its styles and scripts from the notebook's. It needs no network."""
    notes = "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings)
    options = f'sandbox="allow-scripts allow-downloads" style="width: 100%; height: {_HEIGHT_PX}px; border: 0"'
    return f'{notes}<iframe title="Report" {options} srcdoc="{escape(page)}"></iframe>'


def in_brief(headline: str, lines: Sequence[str], warnings: Sequence[str]) -> str:
    return "\n  ".join([headline, *lines, *(f"warning: {warning}" for warning in warnings)])
