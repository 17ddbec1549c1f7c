"""The processors that the compiler writes for, and running LLVM for one of them."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from llvmlite import binding


@dataclass(frozen=True)
class Machine:
    triple: str
    cpu: str = ""
    features: str = ""

    @property
    def word_bytes(self) -> int:
        return 4 if self.triple.startswith("thumb") else 8


# Each has only single precision here. A multiply-accumulate rounds as its two halves would, and is shorter.
CORTEX_M4 = Machine("thumbv7em-none-eabihf", "cortex-m4", "-slowfpvmlx")
CORTEX_M7 = Machine("thumbv7em-none-eabihf", "cortex-m7", "-fp64,-slowfpvmlx")
CORTEX_M33 = Machine("thumbv8m.main-none-eabihf", "cortex-m33", "-dsp,-slowfpvmlx")
# For the M7, and an M33 with DSP such as the Pico 2's. Their FPU can select without a branch.
FPV5 = Machine("thumbv7em-none-eabihf", "cortex-m4", "+fp-armv8d16sp,-slowfpvmlx")
X86_64_LINUX = Machine("x86_64-unknown-linux-gnu", "x86-64")
AARCH64_LINUX = Machine("aarch64-unknown-linux-gnu")


def host() -> Machine:
    triple = binding.get_process_triple()
    return X86_64_LINUX if triple.startswith("x86_64") and "linux" in triple else Machine(triple)


def this_processor() -> Machine:
    """For code that never leaves this computer. The newer instructions are quicker, and give the same bits."""
    if host() != X86_64_LINUX:
        return host()
    return Machine(X86_64_LINUX.triple, binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())


@cache
def _initialise() -> None:
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()


def target_machine(machine: Machine) -> Any:
    _initialise()
    return binding.Target.from_triple(machine.triple).create_target_machine(
        machine.cpu, machine.features, opt=2, reloc="pic", codemodel="small"
    )


def _optimised(text: str, target: Any) -> Any:
    module = binding.parse_assembly(
        f'target triple = "{target.triple}"\ntarget datalayout = "{target.target_data}"\n{text}',
        binding.create_context(),
    )
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = binding.create_pass_builder(target, options)
    builder.getModulePassManager().run(module, builder)
    return module


def object_file(text: str, machine: Machine) -> bytes:
    target = target_machine(machine)
    return bytes(target.emit_object(_optimised(text, target)))


def assembly(text: str, machine: Machine) -> str:
    target = target_machine(machine)
    return str(target.emit_assembly(_optimised(text, target)))
