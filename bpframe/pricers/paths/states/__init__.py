"""Rules written as states and steps, and the graphs that they unfold into."""
