"""The Node that runs the engine in actions."""

def _node_toolchain_impl(ctx):
    runfiles = ctx.attr.node[DefaultInfo].default_runfiles
    return [platform_common.ToolchainInfo(
        node = ctx.file.node,
        files = depset([ctx.file.node] + ctx.files.data, transitive = [runfiles.files] if runfiles else []),
    )]

node_toolchain = rule(
    implementation = _node_toolchain_impl,
    doc = "A Node for `toolchain()`, with the type `@wheelpack//bazel:node_toolchain_type`.",
    attrs = {
        "data": attr.label_list(doc = "Other files that it needs, such as shared libraries.", allow_files = True, cfg = "exec"),
        "node": attr.label(doc = "The program, version 20 or later.", allow_single_file = True, mandatory = True, cfg = "exec"),
    },
)
