"""A Matrix for each container and file."""

__all__: list[str] = []
