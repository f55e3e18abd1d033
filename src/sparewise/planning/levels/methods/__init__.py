"""The stocking methods: a file each, named as in `Method` of the settings, with `offer(problem, limits) -> Offer`."""
