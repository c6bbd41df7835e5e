"""New tables from old ones: other keys, coarser steps, shifts and windows."""
