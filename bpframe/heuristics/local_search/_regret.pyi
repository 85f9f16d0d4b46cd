"""Offers compiled functions only."""
