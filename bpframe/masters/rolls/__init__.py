"""Cutting stock and bin packing on rolls of one size, after da Silva and Schouery (2025)."""
