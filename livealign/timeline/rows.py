"""The CSV table that a live log and an offline alignment share."""

HEADER = "live_time,reference_time,tempo,confidence,state\n"


def format_row(
    live_time: float,
    reference_time: float,
    tempo: float,
    confidence: float,
    state: str,
    *further: object,
) -> str:
    end = "".join("," if each is None else f",{each}" for each in further)
    # Six decimals name the very sample, at any common rate.
    return f"{live_time:.6f},{reference_time:z.4f},{tempo:z.3f},{confidence:z.3f},{state}{end}\n"
