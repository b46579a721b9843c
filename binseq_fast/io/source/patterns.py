"""A regular expression that repeats a group, for rows of millions of numbers."""

# The matcher keeps about 100 bytes for each repeat until its atomic group ends.
REPEATS_AT_ONCE = 1000


def repeated(pattern: str, least: int = 0) -> str:
    """Match the pattern as often as it can, at least so many times, and never give one back.

    A possessive quantifier on a group says the same, but gives wrong matches in Python 3.11.0 to
    3.11.4. On a single character or a class of them, it is sound.
    """
    block = f"(?>(?:{pattern}){{1,{REPEATS_AT_ONCE}}})"
    return f"(?>(?:{pattern}){{{least}}}{block}*)"
