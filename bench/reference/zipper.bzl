"""The peer: Bazel's zipper, on files that are already unpacked."""

def _entry(file):
    return "{}={}".format(file.path.partition("/")[2], file.path)

def _zipper_zip_impl(ctx):
    output = ctx.actions.declare_file(ctx.label.name + ".zip")
    entries = ctx.actions.args()
    entries.set_param_file_format("multiline")
    entries.use_param_file("@%s", use_always = True)
    entries.add_all(ctx.files.srcs, map_each = _entry)
    ctx.actions.run(
        executable = ctx.executable._zipper,
        arguments = ["cC", output.path, entries],
        inputs = ctx.files.srcs,
        outputs = [output],
        mnemonic = "Zipper",
    )
    return [DefaultInfo(files = depset([output]))]

zipper_zip = rule(
    implementation = _zipper_zip_impl,
    attrs = {
        "srcs": attr.label_list(allow_files = True),
        "_zipper": attr.label(default = "@bazel_tools//tools/zip:zipper", executable = True, cfg = "exec"),
    },
)
