"""How the checks write numbers in their messages."""


def number(value: float) -> str:
    """Format to three significant figures, with no exponent for a large number."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def percent(share: float) -> str:
    return f"{share:.0%}"
