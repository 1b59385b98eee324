"""How one server is set up."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

_INSTALLED_ASSETS = Path(__file__).parent / "assets"
ASSETS = _INSTALLED_ASSETS if _INSTALLED_ASSETS.is_dir() else Path(__file__).parents[1] / "assets"


def default_data_dir() -> Path:
    """CASCADE_LENS_DATA_DIR, or else this system's usual place for a user's data."""
    chosen = os.environ.get("CASCADE_LENS_DATA_DIR")
    return Path(chosen) if chosen else platformdirs.user_data_path("cascade-lens", appauthor=False)


@dataclass(frozen=True)
class Settings:
    """Where a server keeps its data, what it opens first, and its password (empty for none)."""

    data_dir: Path = field(default_factory=default_data_dir)
    files: tuple[Path, ...] = ()  # loaded at the start, and shown first
    password: str = field(
        default_factory=lambda: os.environ.get("CASCADE_LENS_PASSWORD", ""),
        repr=False,
        kw_only=True,
    )
    reading: dict[str, Any] = field(default_factory=dict)  # options for those files
