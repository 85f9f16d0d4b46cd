"""The public files, and the generated instances."""
