"""Models of a dimmer's switches and loads."""
