"""The stocking methods, a file each. `stocking.registry` lists them."""
