"""What is put under the path integral beside the action. Its answer is Z⟨O⟩, averaged over all positions of O."""

from dataclasses import dataclass

from exactqcd.model.lattice import Direction


@dataclass(frozen=True)
class PolyakovLoop:
    """tr P / Nc, with P the product of the links round time: forward if `winding` is 1, backward if it is -1."""

    winding: int = 1

    def steps(self, time: int) -> tuple[Direction, ...]:
        return (Direction(0, self.winding),) * time


@dataclass(frozen=True)
class WilsonLoop:
    """Re tr W / Nc, for a rectangle of `time` steps along axis 0 and `space` steps along axis 1."""

    time: int
    space: int

    def steps(self, sign: int) -> tuple[Direction, ...]:
        """Round the rectangle one way (`sign` 1) or the other (-1)."""
        sides = [(0, self.time), (1, self.space)][::sign]
        return tuple(Direction(axis, way) for way in (1, -1) for axis, length in sides for _ in range(length))


@dataclass(frozen=True)
class MesonPair:
    """ψ̄ψ(x) ψ̄ψ(x + distance), each of one `flavor` (counted from 0), or summed over all if that is None."""

    distance: tuple[int, ...]
    flavor: int | None = None


StaticLoop = PolyakovLoop | WilsonLoop
Insertion = StaticLoop | MesonPair


def static_winding(insertion: Insertion | None) -> int:
    """The static quarks that go round time."""
    return insertion.winding if isinstance(insertion, PolyakovLoop) else 0


def colour_traces(insertion: Insertion | None) -> int:
    """How many factors 1/Nc it has."""
    return int(isinstance(insertion, StaticLoop))
