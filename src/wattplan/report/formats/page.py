"""The frame of every report: one HTML file that loads nothing, and runs no script but its own."""

import base64
import functools
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from wattplan.base.text import printable


@functools.cache
def templates() -> jinja2.Environment:
    """Everything put into a template is escaped. The macros of parts.html show a `Fact` and a `Table`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wattplan.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


@functools.cache
def asset(name: str) -> str:
    """A file of static/, or "plotly.js"."""
    if name == "plotly.js":
        return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return (files("wattplan.report") / "static" / name).read_text(encoding="utf-8")


def page(template: str, scripts: Sequence[str] = (), **values: Any) -> str:
    """Fills a template that extends frame.html, which needs `title` and `scope`. `scripts` are names of assets."""
    sources = [asset(name) for name in scripts]
    hashes = [f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'" for text in sources]
    allowed = " ".join(hashes) or "'none'"
    policy = f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:"
    styles = asset("base.css") + asset("report.css")
    return templates().get_template(template).render(policy=policy, styles=styles, scripts=sources, **values)


def svg_address(svg: bytes) -> str:
    """A figure as the `src` of an image."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
