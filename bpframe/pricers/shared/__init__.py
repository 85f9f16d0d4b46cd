"""What the compiled pricers have in common."""
