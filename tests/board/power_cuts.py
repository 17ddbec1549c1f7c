"""Cutting a rig's power in the middle of each write to its flash, and just after each.

cuts = PowerCuts(rig)
rig.command("save_parameters")
assert cuts.outcomes(lambda rig: rig.get("damping_ratio")) == [old, new]
"""

import json
import subprocess
from itertools import groupby

from adcs_hil.targets.channels import micropython_command
from board.bench_rig import DOUBLE, Crashed


class PowerCuts:
    """Covers what is written after it is made. Each answer is in time order, with its repeats merged."""

    def __init__(self, rig):
        self.rig, self.before, self.earlier = rig, rig.flash.read_bytes(), len(rig.writes())

    def writes(self):
        return self.rig.writes()[self.earlier :]

    def outcomes(self, observe):
        """Boots the whole rig after each cut, and asks `observe`. None stands for a firmware that did not start."""
        rig, image, seen = self.rig, bytearray(self.before), []
        rig.power_off()
        for write in self.writes():
            data = rig.written(write)
            for count in (min(10, write.size), write.size // 2, write.size):
                image[write.address : write.address + count] = data[:count]
                rig.flash.write_bytes(image)
                try:
                    seen.append(observe(rig) if rig.power_on().run(0.05).state == "running" else None)
                except Crashed:
                    seen.append(None)
                rig.power_off()
        return [outcome for outcome, _ in groupby(seen)]

    def firmwares(self, stride=1):
        """Much quicker: the hashes of the modules that main.py would start. The last writes are never skipped."""
        rig, writes = self.rig, self.writes()
        examined = [step % stride == 0 or step > len(writes) - 20 for step in range(len(writes))]
        before, job = rig.flash.with_name("before.bin"), rig.flash.with_name("job.json")
        before.write_bytes(self.before)
        steps = [(write.address, write.offset, write.size, flag) for write, flag in zip(writes, examined, strict=True)]
        files = {"image": str(before), "journal": str(rig.journal)}
        job.write_text(json.dumps(files | {"storage": rig.storage, "writes": steps}))
        command = [*micropython_command(), "-X", "heapsize=32M", DOUBLE / "boot_after_cuts.py", job]
        lines = subprocess.check_output(command).splitlines()
        assert len(lines) == 2 * sum(examined) > 0
        return [started for started, _ in groupby(map(json.loads, lines))]
