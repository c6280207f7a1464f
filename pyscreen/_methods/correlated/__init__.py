"""Methods that judge a column beside those that it is correlated with."""

__all__: list[str] = []
