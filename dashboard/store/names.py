"""The names that users give to what they store."""

from engine.errors import SettingError

LONGEST_NAME = 200


def tidy_name(text: str) -> str:
    """One line, with each run of spaces or unprintable characters made a single space."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def checked_name(text: str) -> str:
    """The tidied name. Raises SettingError unless it has 1 to `LONGEST_NAME` characters."""
    name = tidy_name(text)
    if not 0 < len(name) <= LONGEST_NAME:
        raise SettingError(f"The name has {len(name):,} characters. Give it 1 to {LONGEST_NAME}.")
    return name
