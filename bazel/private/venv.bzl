"""`py_venv`."""

load("@rules_python//python:defs.bzl", "PyInfo")
load(":contents.bzl", "WrapperInfo", "contents_aspect", "contents_for_engine", "merge_contents")
load(":engine.bzl", "ENGINE_ATTRS", "ENGINE_TOOLCHAINS", "run_engine")
load(":runfiles.bzl", "copy_of", "in_runfiles", "runfile_of", "shell_quote", "write_launcher")

visibility("//bazel")

_PYTHON = Label("@rules_python//python:toolchain_type")

def _py_venv_impl(ctx):
    tree = ctx.actions.declare_directory(ctx.label.name + ".venv")
    contents = contents_for_engine(ctx, merge_contents(ctx.label, ctx.attr.deps, ctx.attr.data))
    run_engine(
        ctx,
        "install",
        contents.request,
        add_lines = contents.add_lines,
        inputs = contents.inputs,
        output = tree,
        mnemonic = "PyVenv",
        progress_message = "Installing %{label}",
    )

    runtime = ctx.toolchains[_PYTHON] and ctx.toolchains[_PYTHON].py3_runtime
    interpreter = runtime and runtime.interpreter
    python = in_runfiles(ctx, interpreter) if interpreter else shell_quote(runtime.interpreter_path if runtime else "python3")
    site = copy_of(ctx, ctx.file._site, ctx.label.name + ".site/sitecustomize.py")
    launcher = write_launcher(ctx, [
        "python=" + python,
        "site=" + in_runfiles(ctx, site),
        "export WHEELPACK_VENV=" + in_runfiles(ctx, tree),
        'export PYTHONPATH="$WHEELPACK_VENV:${site%/*}" PYTHONNOUSERSITE=1 PYTHONDONTWRITEBYTECODE=1',
        # The scripts in bin/ start whichever python3 is first.
        'if [[ "$python" == */* ]]; then PATH="${python%/*}:$PATH"; fi',
        'export PATH="$WHEELPACK_VENV/bin:$PATH"',
        'cd "${BUILD_WORKING_DIRECTORY:-.}"',
        'if [[ "${1:-}" == python || "${1:-}" == python3 ]]; then shift; fi',
        'if [[ -n "${1:-}" && ! -f "$1" && -f "$WHEELPACK_VENV/bin/$1" ]]; then exec "$@"; fi',
        'exec "$python" "$@"',
    ])
    runfiles = ctx.runfiles([tree, site] + ([interpreter] if interpreter else []), transitive_files = runtime.files if interpreter else None)
    return [
        DefaultInfo(executable = launcher, files = depset([tree]), runfiles = runfiles),
        PyInfo(transitive_sources = depset(), imports = depset([runfile_of(ctx, tree)])),
        WrapperInfo(),
    ]

py_venv = rule(
    implementation = _py_venv_impl,
    doc = "Packages and first-party files installed into one folder, NAME.venv. Running it starts Python with them.",
    attrs = {
        "data": attr.label_list(doc = "Other files for the folder.", allow_files = True, aspects = [contents_aspect]),
        "deps": attr.label_list(doc = "Packages and Python targets.", providers = [PyInfo], aspects = [contents_aspect]),
        "_site": attr.label(default = ":venv_site/sitecustomize.py", allow_single_file = True),
    } | ENGINE_ATTRS,
    executable = True,
    provides = [PyInfo],
    toolchains = ENGINE_TOOLCHAINS + [config_common.toolchain_type(_PYTHON, mandatory = False)],
)
