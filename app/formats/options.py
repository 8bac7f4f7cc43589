"""The moment and the methods' options, as fields of a request."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, Strict, create_model

from app.formats.base import Document
from app.formats.fields import WHOLE, Days, Flag, Instant, Period
from app.formats.limits import MAX_DAYS, MAX_PERIODS
from bidprice.methods.options import OPTIONS, Option, Options
from bidprice.model.clock import Moment


class MomentFields(Document):
    at: Instant | None = None
    """The moment, when legs have departs_at. The default is now."""
    period: Period | None = None
    """The moment, from 0, when the forecast has periods. The default is 0."""
    days_prior: Days | None = None
    """The moment in days before departure, when there are neither dates nor periods. The default
    is the forecast's start."""

    def moment(self) -> Moment:
        return Moment(self.at.timestamp() if self.at else None, self.period, self.days_prior)


class MomentQuery(MomentFields):
    """The moment in a query string, where numbers arrive as text."""

    period: Annotated[int, Field(ge=0, le=MAX_PERIODS)] | None = None
    """The moment, from 0, when the forecast has periods. The default is 0."""
    days_prior: Annotated[float, Field(ge=0, le=MAX_DAYS)] | None = None
    """The moment in days before departure, when there are neither dates nor periods. The default
    is the forecast's start."""


def describe_option(name: str) -> str:
    """An option's help as a sentence, followed by its default if it has one."""
    default = getattr(Options, name)
    if default is None or default is False:
        return f"{OPTIONS[name].help}."
    return f"{OPTIONS[name].help}. The default is {default}."


def _field(name: str, option: Option) -> Any:
    """An option as `create_model` takes it: an optional type, and its description."""
    return _type_of(option) | None, Field(None, description=describe_option(name))


def _type_of(option: Option) -> Any:
    if option.choices:
        return Literal[option.choices]
    if option.kind is bool:
        return Flag
    bounds = Field(ge=option.minimum, le=option.maximum)
    if option.kind is int:
        return Annotated[int, Strict(), bounds, WHOLE]
    return Annotated[option.kind, Strict(), bounds]


# A field for each option of the methods. mypy cannot follow a base class made at run time.
if TYPE_CHECKING:
    _DeclaredOptions = MomentFields
else:
    _DeclaredOptions = create_model(
        "DeclaredOptions",
        __base__=MomentFields,
        **{name: _field(name, option) for name, option in OPTIONS.items()},
    )


class OptionFields(_DeclaredOptions):
    def options(self) -> dict[str, Any]:
        """The options that were given."""
        return self.model_dump(include=set(OPTIONS), exclude_none=True)
