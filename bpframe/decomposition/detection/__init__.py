"""Finding the blocks of a model that names none."""
