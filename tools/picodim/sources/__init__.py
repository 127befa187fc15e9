"""Pictures, folders, video and the screen, as one stream of timed frames."""
