"""Runs the engine: in an action, from a launcher, or while fetching. src/frontends/bazel/ is the other side."""

load(":runfiles.bzl", "in_runfiles", "shell_quote", "write_launcher")
load(":tools.bzl", "host_node")

visibility("private")

_NODE = Label("//bazel:node_toolchain_type")

ENGINE_ATTRS = {
    "_engine": attr.label(default = "@wheelpack_engine//:action.cjs", allow_single_file = True),
    "_fallback_notice": attr.label(default = "//bazel/private/node:fallback_notice"),
}

# `bazel run` starts a program on this machine, whatever the execution and target platforms are.
HOST_NODE_ATTRS = {"_node": attr.label(default = "@wheelpack_host_node//:node", allow_files = True)}

# A test runs on its target platform.
TEST_NODE_ATTRS = {"_node": attr.label(default = "//bazel/private/node:for_target", allow_files = True)}

# Optional, so that a missing Node gets a message with the cure.
ENGINE_TOOLCHAINS = [config_common.toolchain_type(_NODE, mandatory = False)]

def _node(ctx):
    return ctx.toolchains[_NODE] or fail(
        "no Node toolchain fits the execution platform. Give it @platforms//os and @platforms//cpu constraints, " +
        "or register a node_toolchain with the type @wheelpack//bazel:node_toolchain_type.",
    )

def run_engine(ctx, command, request, *, inputs, output, mnemonic, progress_message, add_lines = None, other_outputs = [], **kwargs):
    """Declares an action.

    Args:
        ctx: the context of a rule with ENGINE_ATTRS and ENGINE_TOOLCHAINS.
        command: one of those in src/frontends/bazel/action-main.ts.
        request: a dict for the command.
        inputs: the files that it reads.
        output: the file or folder that it writes.
        mnemonic: the action's mnemonic.
        progress_message: the action's message.
        add_lines: a function that adds further lines to the Args of the request's file.
        other_outputs: further files that it writes.
        **kwargs: for `ctx.actions.run`.
    """
    node = _node(ctx)
    args = ctx.actions.args()
    args.set_param_file_format("multiline")
    args.use_param_file("%s", use_always = True)
    args.add(json.encode(dict(request, output = output.path)))
    if add_lines:
        add_lines(args)
    ctx.actions.run(
        executable = node.node,
        arguments = [ctx.file._engine.path, command, args],
        inputs = inputs,
        tools = depset([ctx.file._engine], transitive = [node.files]),
        outputs = [output] + other_outputs,
        mnemonic = mnemonic,
        progress_message = progress_message,
        toolchain = _NODE,
        **kwargs
    )

def engine_launcher(ctx, command, request, runfiles):
    """Makes a target that runs the engine.

    Args:
        ctx: the context of a rule with `_engine`, and HOST_NODE_ATTRS or TEST_NODE_ATTRS.
        command: one of those in src/frontends/bazel/action-main.ts.
        request: a dict for the command.
        runfiles: what it reads.

    Returns:
        The target's DefaultInfo.
    """
    node = ctx.files._node[0] if ctx.files._node else fail("it runs on this machine's Node. Put Node 20 or later on the PATH.")
    request_file = ctx.actions.declare_file(ctx.label.name + ".request.json")
    ctx.actions.write(request_file, json.encode(request))
    words = [
        in_runfiles(ctx, node),
        shell_quote(ctx.file._engine.short_path),
        command,
        shell_quote(request_file.short_path),
    ]
    launcher = write_launcher(ctx, [
        'cd "$RUNFILES_DIR"/' + shell_quote(ctx.workspace_name),
        'exec {} "$@"'.format(" ".join(words)),
    ])
    own = ctx.runfiles([request_file, ctx.file._engine, node])
    return DefaultInfo(executable = launcher, runfiles = own.merge(runfiles))

def ask_engine(ctx, command, request, engine = Label("@wheelpack_engine//:fetch.cjs")):
    """Runs the engine while fetching.

    Args:
        ctx: the context of a repository rule or of the module extension.
        command: one of those of the program.
        request: a dict for the command.
        engine: the program.

    Returns:
        Its answer, decoded.
    """
    ctx.watch(engine)

    # Not a file or an argument, since it may hold an index's password.
    environment = {"WHEELPACK_REQUEST": json.encode(request)}
    result = ctx.execute([host_node(ctx), ctx.path(engine), command], environment = environment, timeout = 3600)
    if result.return_code != 0:
        fail("\n" + result.stderr)
    if result.stderr:
        print("\n" + result.stderr.rstrip())  # buildifier: disable=print
    return json.decode(result.stdout or "null")
