"""Reading and generating level strip packing, and its command line."""

from bpframe.io import fields
from bpframe.io.plugin import Flag
from bpframe.plugins.reader import Reader
from bpframe.problems.packing.formats import rectangle_layouts
from bpframe.problems.packing.generator import GENERATOR_FLAGS, random_sizes
from bpframe.problems.strip.instance import StripInstance


def generate(
    items: int = 50, strip_width: int = 100, *, largest: int | None = None, seed: int = 0
) -> StripInstance:
    """Whole widths and heights, uniform from 1 to `largest`: by default the strip's width."""
    strip_width = fields.count("strip_width", strip_width, 1)
    return StripInstance(*random_sizes(2, items, strip_width, largest, seed), strip_width)


read = Reader(StripInstance, rectangle_layouts(StripInstance), StripInstance.from_tables)
STRIP = read.plugin(
    example="rectangles.csv --strip-width 100",
    generate=generate,
    generator_flags=[
        *GENERATOR_FLAGS,
        Flag("--strip-width", "--width", type=int, metavar="W", help="default 100"),
    ],
)
