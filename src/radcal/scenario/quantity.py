"""A value with its uncertainty, in its input's own unit."""

import math
from typing import NamedTuple

from radcal.models.interface import Array

# Half-width over standard deviation (GUM 4.3.7, 4.3.9; JCGM 101, 6.4.6).
HALF_WIDTHS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
DISTRIBUTIONS = ("normal", *HALF_WIDTHS, "t", "lognormal")


class Component(NamedTuple):
    """One independent source of an input's uncertainty."""

    size: float  # a standard uncertainty
    relative: bool = False
    distribution: str = "normal"
    dof: float = math.inf

    def u(self, value: Array) -> Array:
        return self.size * abs(value) if self.relative else self.size


class Quantity(NamedTuple):
    value: float
    components: tuple[Component, ...] = ()
    note: str = ""
    is_default: bool = False

    def u_at(self, value: Array) -> Array:
        """The standard uncertainty if the value were `value`."""
        if len(self.components) == 1:
            return self.components[0].u(value)
        return sum(component.u(value) ** 2 for component in self.components) ** 0.5

    @property
    def u(self) -> float:
        return float(self.u_at(self.value))

    @property
    def relative(self) -> bool:
        return bool(self.components) and all(component.relative for component in self.components)

    def same_as(self, other: "Quantity") -> bool:
        return (self.value, self.components) == (other.value, other.components)

    def scaled(self, factor: float) -> "Quantity":
        components = tuple(part._replace(size=part.size * factor) for part in self.components) if factor else ()
        return self._replace(components=components, is_default=False)

    def with_u(self, size: float, relative: bool = False) -> "Quantity":
        """Another standard uncertainty, with the same distribution and degrees of freedom."""
        parts = [Component(1.0)]
        if len(self.components) == 1:
            parts = [self.components[0]._replace(size=1.0)]
        elif self.u:
            parts = [part._replace(size=part.u(self.value) / self.u) for part in self.components]
        return self._replace(components=tuple(part._replace(relative=relative) for part in parts)).scaled(size)
