"""Starting a solve from the result of an earlier version of its problem."""
