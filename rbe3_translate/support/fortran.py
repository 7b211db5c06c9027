"""Numbers as Fortran's E format prints them."""

# An exponent of three digits takes the room of its letter. A number that is cut short does not fit.
PRINTED_REAL = r"[+-]?(?:[0-9]?\.[0-9]+(?:[EeDd][+-][0-9]{2,3}|[+-][0-9]{3})|(?i:NaN|Infinity|Inf))"


def printed_real(text: str) -> float:
    """Return the value of text that matches `PRINTED_REAL`."""
    try:
        return float(text)
    except ValueError:
        sign = max(text.rfind("+"), text.rfind("-"))
        return float(f"{text[:sign].rstrip('Dd')}E{text[sign:]}")
