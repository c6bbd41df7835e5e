"""The one bridge to the C core."""
