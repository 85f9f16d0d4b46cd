"""The figures and pictures of the README and the manual."""
