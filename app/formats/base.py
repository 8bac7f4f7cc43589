"""The base classes of what callers send and of what they receive."""

from pydantic import BaseModel, ConfigDict

CLOSED = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Document(BaseModel):
    """Input from outside. Unknown fields are refused."""

    model_config = CLOSED


class Reply(BaseModel):
    """Output. Readers must allow for fields that a later release adds."""

    model_config = ConfigDict(
        use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )
