"""What every statistic and procedure gives: scores, flags, tests and a ranking."""

__all__: list[str] = []
