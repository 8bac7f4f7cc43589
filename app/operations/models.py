"""The reply of the health checks."""

from typing import Literal

from app.formats.base import Reply


class Health(Reply):
    status: Literal["ok"] = "ok"
