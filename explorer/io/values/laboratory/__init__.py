"""What laboratories write besides plain numbers: non-detects, over-limits and qualifiers."""
