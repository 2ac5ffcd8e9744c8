"""Has LLVM work once on each kernel as a whole, which more than halves the time to compile.

numba would optimise and translate each inner function again at every level of calls.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler

from toptw.jit.passes import pipeline_for

_INLINING_THRESHOLD = 1200  # five times LLVM's own, since numba's calls are costly


class _InnerLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into kernels."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        """A first tidying, which every kernel that links the code would otherwise repeat."""
        module.data_layout = self._codegen._data_layout
        tidying, passes = _tidying(self._codegen._tm)
        tidying.run(module, passes)

    def finalize(self) -> None:
        """Its callees are left for the kernel to link."""
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For a function that numba compiles in its own way, and that expects all of the code."""
        _link(whole := super()._get_module_for_linking().clone(), self._linking_libraries)
        return whole

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _OutlinedLibrary(_InnerLibrary):
    """LLVM would merge all large functions that have one caller, and take long over the whole."""

    def add_ir_module(self, module: Any) -> None:
        """Once it is parsed, llvmlite 0.45 would put the attribute on the return value."""
        for function in module.functions:
            if not (function.linkage or function.is_declaration):
                function.attributes.add("noinline")
        super().add_ir_module(module)


class _KernelLibrary(codegen.JITCodeLibrary):
    """Most loops are a few steps long, and only get slower by being unrolled or vectorised."""

    has_long_loops, speed_level = False, 2
    _optimize_functions = _InnerLibrary._optimize_functions

    def finalize(self) -> None:
        _link(self._final_module, self._linking_libraries)
        self._linking_libraries.clear()
        super().finalize()

    def serialize_using_object_code(self) -> tuple[str, str, tuple[bytes, bytes]]:
        """numba would add bitcode, which is slow to load. Only the names in it are needed."""
        names = "".join(
            f'define void @"{function.name}"() {{ unreachable }}'
            for function in self._final_module.functions
            if function.linkage == function.linkage.external and not function.is_declaration
        )
        outline = binding.parse_assembly(names).as_bitcode()
        return self.name, "object", (self._get_compiled_object(), outline)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == function.linkage.linkonce_odr:
                # LLVM may then drop unused arguments. "internal" would leave a symbol, which the
                # JIT linker would take for the original in whatever is compiled later.
                function.linkage = "private"
        options = binding.create_pipeline_tuning_options(speed_level=self.speed_level)
        options.loop_vectorization = options.loop_unrolling = self.has_long_loops
        options.loop_interleaving, options.slp_vectorization = self.has_long_loops, False
        options.inlining_threshold = _INLINING_THRESHOLD
        passes = binding.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


class _VectorisedLibrary(_KernelLibrary):
    has_long_loops, speed_level = True, 3


class _SeldomLibrary(_KernelLibrary):
    speed_level = 1


def _link(module: Any, libraries: list[Any]) -> None:
    """Each once, and before those that it calls, since linking takes only code that is called."""
    found: dict[Any, None] = {}

    def visit(callees: list[Any]) -> None:
        for library in callees:
            if library not in found:
                visit(library._linking_libraries)
                found[library] = None

    visit(libraries)
    for library in reversed(found):
        module.link_in(codegen.JITCodeLibrary._get_module_for_linking(library), preserve=True)


def _tidying(machine: Any) -> tuple[Any, Any]:
    manager = binding.create_new_module_pass_manager()
    manager.add_sroa_pass()
    manager.add_simplify_cfg_pass()
    return manager, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options())


def _compiler(library: type) -> type:
    class Compiler(compiler.Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__name__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

        def define_pipelines(self) -> list[Any]:
            return [pipeline_for(self.state)]

    return Compiler


INNER, KERNEL, VECTORISED = map(_compiler, (_InnerLibrary, _KernelLibrary, _VectorisedLibrary))
OUTLINED, SELDOM = map(_compiler, (_OutlinedLibrary, _SeldomLibrary))
