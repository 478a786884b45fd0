"""The Python that actions run."""

load("@rules_python//python:defs.bzl", "PyRuntimeInfo")

visibility("private")

_PYTHON = Label("@bazel_tools//tools/python:toolchain_type")

InterpreterInfo = provider("A Python that actions can run.", fields = {"files": "a depset", "path": "None if there is no Python"})

def _info_of(runtime):
    if runtime and runtime.interpreter:
        return InterpreterInfo(files = depset([runtime.interpreter], transitive = [runtime.files]), path = runtime.interpreter.path)
    return InterpreterInfo(files = depset(), path = runtime and runtime.interpreter_path)

def interpreter_of(target):
    """The InterpreterInfo of an `interpreter` or a py_runtime."""
    return target[InterpreterInfo] if InterpreterInfo in target else _info_of(target[PyRuntimeInfo])

INTERPRETER_PROVIDERS = [[InterpreterInfo], [PyRuntimeInfo]]

def _interpreter_impl(ctx):
    return [_info_of(ctx.toolchains[_PYTHON] and ctx.toolchains[_PYTHON].py3_runtime)]

# A Python toolchain is for the target platform, so this is depended on in the execution configuration.
interpreter = rule(implementation = _interpreter_impl, toolchains = [config_common.toolchain_type(_PYTHON, mandatory = False)])
