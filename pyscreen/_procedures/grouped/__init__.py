"""Methods that judge a column within its group or block."""

__all__: list[str] = []
