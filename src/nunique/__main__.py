"""``python -m nunique``."""

from nunique.cli import main

main()
