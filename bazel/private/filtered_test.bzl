"""`filtered_test`."""

load(":filter_files.bzl", "FILTER_ATTRS", "chosen_files")
load(":runfiles.bzl", "copy_of", "in_runfiles", "runfile_of", "runfiles_of", "shell_quote", "write_launcher")

visibility("//bazel")

def _as_argument(file):
    return "./" + file.short_path if file.short_path.startswith("-") else file.short_path

def _write_list(ctx, files):
    listed = ctx.actions.declare_file(ctx.label.name + ".params")
    lines = ctx.actions.args()
    lines.set_param_file_format("multiline")
    lines.use_param_file("%s", use_always = True)
    lines.add_all(files, map_each = _as_argument)

    # In some builds of Bazel 7, actions.write spoils names that are not ASCII, and an action's args file does not.
    ctx.actions.run_shell(
        command = 'cp "$2" "$1"',
        arguments = [listed.path, lines],
        inputs = [file for file in files if file.is_directory],
        outputs = [listed],
        mnemonic = "ListChosenFiles",
    )
    return listed

def _filtered_test_impl(ctx):
    if ctx.attr.params_file and "%s" not in ctx.attr.params_file:
        fail('"{}" does not say where the file\'s path goes. Write it as in "@%s" or "--files-from=%s".'.format(ctx.attr.params_file), attr = "params_file")
    if not ctx.executable.tool:
        fail("{} is not a program. Name a *_binary target or an executable file.".format(ctx.attr.tool.label), attr = "tool")
    files = chosen_files(ctx)
    listed = _write_list(ctx, files)

    runner = copy_of(ctx, ctx.file._runner, ctx.label.name + ".runner.sh")
    launcher = write_launcher(ctx, [
        'cd "$RUNFILES_DIR"/' + shell_quote(ctx.workspace_name),
        "tool=" + shell_quote(runfile_of(ctx, ctx.executable.tool)),
        "list=" + shell_quote(_as_argument(listed)),
        "params_file=" + shell_quote(ctx.attr.params_file.replace("%s", _as_argument(listed))),
        "source " + in_runfiles(ctx, runner),
    ])

    # Only the chosen files are runfiles, which is why an edit to another leaves the result cached.
    runfiles = ctx.runfiles(files + [listed, runner])
    if files:
        runfiles = runfiles.merge(runfiles_of(ctx, [ctx.attr.tool] + ctx.attr.data))
    targets = {target.label: target for target in [ctx.attr.tool] + ctx.attr.data}.values()
    own = ctx.attr.tool[RunEnvironmentInfo].environment if RunEnvironmentInfo in ctx.attr.tool else {}
    environment = own | {name: ctx.expand_location(value, targets) for name, value in ctx.attr.env.items()}
    return [
        DefaultInfo(executable = launcher, runfiles = runfiles),
        RunEnvironmentInfo(environment = environment, inherited_environment = ctx.attr.env_inherit),
    ]

filtered_test = rule(
    implementation = _filtered_test_impl,
    doc = "Runs a tool with the chosen files' paths as its last arguments, and passes when it exits 0.",
    attrs = FILTER_ATTRS | {
        "data": attr.label_list(doc = "Other files that the tool reads.", allow_files = True),
        "env": attr.string_dict(doc = "Variables for the tool."),
        "env_inherit": attr.string_list(doc = "Variables to take from the environment of `bazel test`."),
        "params_file": attr.string(doc = 'One argument to pass in place of the paths, such as "@%s". %s is a file that lists them.'),
        "tool": attr.label(doc = "The program.", mandatory = True, allow_files = True, executable = True, cfg = "target"),
        "_runner": attr.label(default = ":filtered_test.sh", allow_single_file = True),
    },
    test = True,
)
