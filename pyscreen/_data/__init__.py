"""Step one: whatever the user passes becomes a Matrix, a Response and Covariates."""

__all__: list[str] = []
