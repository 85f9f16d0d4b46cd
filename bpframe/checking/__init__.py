"""Audits of a user's parts, most of them under `check=True`. Each fault raises a `PluginError`."""
