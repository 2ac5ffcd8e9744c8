"""The method: its main loop, its phases, and the state that they share."""
