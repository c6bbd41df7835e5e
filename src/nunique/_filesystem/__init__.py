"""Files as such, whatever they hold: finding, opening, locking and safely replacing them."""

from nunique._filesystem.interface import File
from nunique._filesystem.paths import Path, Paths, is_paths, locate
from nunique._filesystem.search import find_files

__all__ = ["File", "Path", "Paths", "find_files", "is_paths", "locate"]
