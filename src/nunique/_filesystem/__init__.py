"""Files as such, whatever they hold: finding, opening, locking and safely replacing them."""

from nunique._filesystem.interface import File
from nunique._filesystem.paths import Path, Paths, StorageOptions, is_paths, locate

__all__ = ["File", "Path", "Paths", "StorageOptions", "is_paths", "locate"]
