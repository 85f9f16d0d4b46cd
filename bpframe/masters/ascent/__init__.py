"""The Lagrangean function, climbing it, and fixing by its penalties."""
