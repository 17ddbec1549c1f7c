"""How the core's state lies in its one block of memory: the integers, the floats, and then the buffers."""

from collections.abc import Mapping


class Shape:
    def __init__(self, int_count: int, float_count: int, buffer_bytes: Mapping[str, int], trap_index: int) -> None:
        self.trap_index = trap_index
        # Kind, offset in bytes, and length in items.
        self.fields = {
            "n": ("Ints", 0, int_count),
            "f": ("Floats", 4 * int_count, float_count),
            "f_bytes": ("Buffer", 4 * int_count, 4 * float_count),
        }
        self.size_bytes = 4 * (int_count + float_count)
        for name, size_bytes in buffer_bytes.items():
            self.fields[name] = ("Buffer", self.size_bytes, size_bytes)
            self.size_bytes += size_bytes + -size_bytes % 4

    def length_of(self, kind: str) -> int:
        return {"Ints": self.fields["n"][2], "Floats": self.fields["f"][2]}.get(kind, 0)
