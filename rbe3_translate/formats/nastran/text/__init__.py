"""A deck as text: its lines, includes, sections, cards and fields."""
