"""Problems that are not built in, modelled as a user would."""
