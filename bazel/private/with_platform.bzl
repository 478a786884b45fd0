"""`with_platform`."""

load("@rules_python//python:defs.bzl", "PyInfo")
load(":contents.bzl", "WrapperInfo")
load(":machine.bzl", "ARCHITECTURE_FLAG", "PLATFORMS_FLAG")
load(":runfiles.bzl", "shell_quote")

visibility("//bazel")

def _to_platform_impl(_settings, attr):
    return {ARCHITECTURE_FLAG: "", PLATFORMS_FLAG: [attr.platform]}

_to_platform = transition(implementation = _to_platform_impl, inputs = [], outputs = [ARCHITECTURE_FLAG, PLATFORMS_FLAG])

def _with_platform_impl(ctx):
    target = ctx.attr.target[0]
    info = target[DefaultInfo]
    program = info.files_to_run.executable if info.files_to_run else None
    runfiles = info.default_runfiles or ctx.runfiles()

    # A rule's executable must be its own output. It keeps the program's name, which some programs read.
    if program and not program.is_directory:
        executable = ctx.actions.declare_file("{}.run/{}".format(ctx.label.name, program.basename))
        ctx.actions.symlink(output = executable, target_file = program)
        runfiles = runfiles.merge(ctx.runfiles([program]))
    else:
        executable = ctx.actions.declare_file(ctx.label.name + ".run/refuse")
        message = "{} is not a program. Use `bazel build` on {}.".format(target.label, ctx.label)
        ctx.actions.write(executable, "#!/bin/sh\necho {} >&2\nexit 1\n".format(shell_quote(message)), is_executable = True)
    providers = [DefaultInfo(executable = executable, files = info.files, runfiles = runfiles), WrapperInfo()]
    own = target[RunEnvironmentInfo].environment if RunEnvironmentInfo in target else {}
    providers.append(RunEnvironmentInfo(environment = own | ctx.attr.env))
    if PyInfo in target:
        providers.append(target[PyInfo])
    if OutputGroupInfo in target:
        groups = target[OutputGroupInfo]
        providers.append(OutputGroupInfo(**{name: groups[name] for name in groups if not name.startswith("_")}))
    return providers

with_platform = rule(
    implementation = _with_platform_impl,
    doc = "Another target, built or run under another platform.",
    attrs = {
        "env": attr.string_dict(doc = "Variables for `bazel run`."),
        "platform": attr.label(doc = "The platform.", mandatory = True, providers = [platform_common.PlatformInfo]),
        "target": attr.label(doc = "Any target.", mandatory = True, allow_files = True, cfg = _to_platform),
    },
    executable = True,
)
