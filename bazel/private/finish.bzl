"""`slim`, `strip`, `aws_services`, `bytecode` and the checks, for the rules that pack an artifact."""

load(":engine.bzl", "run_engine")
load(":python_version.bzl", "INTERPRETER_PROVIDERS", "interpreter_of", "toolchain_attributes", "toolchain_python_of")
load(":wheel.bzl", "wheel_request")

visibility("private")

FINISH_ATTRS = {
    "aws_services": attr.string_list(doc = "Keep only these of botocore's service models."),
    "bytecode": attr.bool(doc = "Ship a .pyc file for each module."),
    "optimize": attr.bool(doc = "Every saving that changes no result. It turns on `slim`, `strip` and `bytecode`, unless they are False."),
    "pause_gc": attr.bool(doc = "Pause the garbage collector while the handler is imported. It has no effect on a layer."),
    "python": attr.label(doc = "A py_runtime to compile bytecode with. Default: the Python toolchain's.", cfg = "exec", providers = INTERPRETER_PROVIDERS),
    "silence": attr.string_list(doc = "Checks to silence, each CODE or CODE:SUBJECT."),
    "slim": attr.bool(doc = "Drop the files of wheels that nothing loads."),
    "sourceless": attr.bool(doc = "Ship wheels' modules as bytecode alone. It turns on `bytecode`, unless that is False."),
    "strict": attr.bool(doc = "Make warnings errors."),
    "strip": attr.bool(doc = "Take debug data and symbol tables out of wheels' shared libraries."),
}

def with_python(attributes):
    """Adds the attributes that others imply, and those that depend on the Python toolchains.

    A rule could not tell an attribute that is False from one that is not set.

    Args:
        attributes: those that the user wrote.

    Returns:
        Those for the rule.
    """
    attributes = {name: value for name, value in attributes.items() if value != None}
    optimize = attributes.get("optimize", False)
    sourceless = attributes.get("sourceless", False)
    if "bytecode" not in attributes and type(optimize) == "select" and type(sourceless) == "select":
        fail("set `bytecode` too, since both `optimize` and `sourceless` are a select()")
    attributes = {"bytecode": True if sourceless == True else optimize or sourceless, "slim": optimize, "strip": optimize} | attributes
    return attributes | toolchain_attributes(attributes.get("runtime"), attributes.get("bytecode") and not attributes.get("python"))

def finish_for_engine(ctx, wheels, python_version, is_layer):
    """Declares the action that works on the wheels alone.

    Args:
        ctx: the context of a rule with FINISH_ATTRS.
        wheels: a list of WheelInfo, each with a file.
        python_version: the target's, or "".
        is_layer: whether the artifact is a layer.

    Returns:
        A struct of the `request` and the `inputs` to add to the action that packs.
    """
    python = interpreter_of(ctx.attr.python or toolchain_python_of(ctx)) if ctx.attr.bytecode else None
    if python and not python_version:
        fail("`bytecode`, which `optimize` and `sourceless` turn on, is for one version of Python. Set `runtime`.")
    trim = {
        "awsServices": ctx.attr.aws_services if ctx.attr.optimize else [],
        "isLayer": is_layer,
        "optimize": ctx.attr.optimize,
        "pauseGc": ctx.attr.pause_gc,
        "python": python and {"path": python.path, "runtime": "python" + python_version},
        "slim": ctx.attr.slim,
        "sourceless": ctx.attr.sourceless,
        "strip": ctx.attr.strip,
    }
    tools = [python.files] if python else []
    prepared = [wheel.natives for wheel in wheels]
    if wheels and (python or ctx.attr.optimize or ctx.attr.slim or ctx.attr.strip):
        prepared.append(ctx.actions.declare_directory(ctx.label.name + ".prepared"))
        run_engine(
            ctx,
            "prepare",
            {"trim": trim, "wheels": [wheel_request(wheel) for wheel in wheels]},
            inputs = depset([wheel.file for wheel in wheels], transitive = tools),
            output = prepared[-1],
            mnemonic = "StudyWheels",
            progress_message = "Preparing the wheels of %{label}",
        )
    return struct(
        inputs = depset(prepared, transitive = tools),
        request = {"awsServices": ctx.attr.aws_services, "prepared": [each.path for each in prepared], "silence": ctx.attr.silence, "strict": ctx.attr.strict, "trim": trim},
    )
