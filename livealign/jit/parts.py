"""A kernel that another calls is compiled as a part of that one.

numba would first finish it as a function of its own, with a wrapper for Python, and then optimise
and assemble it again in each caller, and in theirs. It would also compile it anew for each constant
among its arguments. `_Unfinished` overrides private methods: if numba renames those, compiling only
gets slower again.
"""

import gc
from functools import cache, cached_property
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        """A tenth of the time would go into looking for garbage among the compiler's objects."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if was_collecting:
                gc.enable()

    @cached_property
    def _numba_type_(self) -> Any:
        """What it is to another kernel."""
        part = cache(self._compile_part)

        class Template(AbstractTemplate):  # type: ignore[misc]
            key = self.py_func

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return part(*map(types.unliteral, arguments)).signature

        @lower_builtin(self.py_func, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            compiled = part(*signature.args)
            context.add_linking_libs([compiled.library])
            return context.call_internal(builder, compiled.fndesc, signature, values)

        self.targetctx.refresh()
        return types.Function(Template)

    def _compile_part(self, *arguments: Any) -> Any:
        flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        contexts = self.typingctx, self.targetctx
        library = _Unfinished(self.targetctx.codegen(), self.__name__)
        return compiler.compile_extra(*contexts, self.py_func, arguments, None, flags, {}, library)
