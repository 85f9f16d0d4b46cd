"""Files of models, blocks and solutions."""
