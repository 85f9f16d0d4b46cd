"""Compiled moves for assigning items to agents or sites."""
