"""What reading a source found, left out and missed."""

from dataclasses import dataclass, field


@dataclass
class Account:
    """Readers fill it as they go, and it is logged once the city is read."""

    notes: list[str] = field(default_factory=list)
    dropped: dict[str, float] = field(default_factory=dict)
    missing: dict[str, float] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        """What was read, or done to it: "Read 1,204 lines from roads.shp." """
        self.notes.append(sentence)

    def drop(self, reason: str, km: float) -> None:
        """The reason completes "Left out 3.2 km …", as "outside the boundary" does."""
        if km > 0:
            self.dropped[reason] = self.dropped.get(reason, 0.0) + km

    def lack(self, tag: str, share: float) -> None:
        """A tag or column that is missing on this share of the length."""
        if share > 0:
            self.missing[tag] = share

    def lines(self) -> list[str]:
        lines = self.notes + [f"Left out {format_km(km)} {reason}." for reason, km in self.dropped.items()]
        if self.missing:
            shares = ", ".join(f"{tag} {share * 100:.0f} %" for tag, share in self.missing.items())
            lines.append(f"Missing, by share of the length: {shares}.")
        return lines


def format_km(km: float) -> str:
    return f"{km:,.1f} km" if km >= 1 else f"{km * 1000:.0f} m"
