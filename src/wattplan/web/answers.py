"""The kinds of answer that the routes give."""

import json
from typing import Any

from starlette.responses import Response


def as_json(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps(content), status, headers, "application/json")


def as_download(content: bytes, name: str, media_type: str) -> Response:
    """`name` is never a user's own text."""
    return Response(content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=media_type)
