"""Has Numba optimise each entry point once, together with all that it calls.

Left alone, it optimises every function twice and makes machine code of it, then does so again within each caller.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NeverRun:
    """The code generator, for a function that has no machine code of its own, and so no environment to set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Unoptimised(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _link_callees(self, module: Any) -> None:
        callees, waiting = {}, list(self._linking_libraries)
        while waiting:
            library = waiting.pop()
            if library not in callees:
                is_part = isinstance(library, _Part)
                callees[library] = library._final_module if is_part else library._get_module_for_linking()
                waiting += library._linking_libraries if is_part else []
        # The linker drops what nothing has yet asked for, so those that Numba optimised itself come last.
        for library in sorted(callees, key=lambda library: not isinstance(library, _Part)):
            module.link_in(callees[library], preserve=True)


class _Part(_Unoptimised):
    """A function that only compiled code calls. It is left as it was written until an entry point needs it."""

    @property
    def codegen(self) -> Any:
        return _NeverRun(self._codegen)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        """For a caller that Numba compiles in its own way."""
        module = self._final_module.clone()
        self._link_callees(module)
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


class _Whole(_Unoptimised):
    """An entry point. No operation is fused or reordered, so what is inlined where changes no bit."""

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        self._link_callees(module)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = "internal"
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.slp_vectorization, options.loop_vectorization = True, False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


class WholeProgramCompiler(Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        kind = _Part if state.flags.no_cpython_wrapper else _Whole
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()
