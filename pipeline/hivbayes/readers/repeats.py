"""What makes two rows look like one survey, both when files are prepared and when a refit adds to them."""

import re

from hivbayes.readers.headers import heading_key

SIZE_TOLERANCE = 0.1  # compilers drop a few sequences of poor quality
SMALL_SURVEY = 20  # below this, unrelated surveys often have the same counts


def author_key(study: str) -> str:
    """The same for `Rowley 2016` and `Rowley16`."""
    return heading_key(re.split(r"[\W\d_]", study, maxsplit=1)[0])


def similar_size(first: float, second: float, tolerance: float = SIZE_TOLERANCE) -> bool:
    return abs(first - second) <= tolerance * first
