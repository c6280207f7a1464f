"""The bridge to R, through rpy2. Data cross it as objects, never as code."""

__all__: list[str] = []
