"""Models that put items into knapsacks, which run on the compiled pricers."""
