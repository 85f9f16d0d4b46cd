"""What a problem is built from, be it built in or a user's."""
