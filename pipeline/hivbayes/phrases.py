"""Counts and lists as words."""

from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def first_few(items: Iterable[str], most: int) -> list[str]:
    """At most so many, then how many were left out."""
    every = list(items)
    return every if len(every) <= most else [*every[:most], f"and {len(every) - most:,} more"]
