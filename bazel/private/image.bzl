"""`py_lambda_image`."""

load(":engine.bzl", "ENGINE_TOOLCHAINS", "run_engine")
load(":finish.bzl", "with_python")
load(":pack.bzl", "FUNCTION_ATTRS", "PACK_ATTRS", "machine_of", "output_info", "pack")

visibility("//bazel")

def _layout_in(files):
    """A tar, a folder, or the files of a folder."""
    indexes = sorted([file.dirname for file in files if file.basename == "index.json"], key = len)
    if not indexes and len(files) != 1:
        fail("it is no OCI layout. Name a tar or a folder of one, or a filegroup of its files.", attr = "base")
    return indexes[0] if indexes else files[0].path

def _py_lambda_image_impl(ctx):
    def declare(name):
        return ctx.actions.declare_file("{}.parts/{}".format(ctx.label.name, name))

    architecture = machine_of(ctx).architecture
    base, dependencies, code = declare("base.json"), declare("dependencies.zip"), declare("code.zip")
    python_version = pack(ctx, code, image = struct(base = base, dependencies = dependencies))
    run_engine(
        ctx,
        "base",
        {"architecture": architecture, "label": str(ctx.attr.base.label), "layout": _layout_in(ctx.files.base)},
        inputs = ctx.files.base,
        output = base,
        mnemonic = "ImageBase",
        progress_message = "Reading the base of %{label}",
    )
    layers = []
    for zip in [dependencies, code]:
        layer, facts = [declare(zip.basename.replace("zip", suffix)) for suffix in ["tar.gz", "json"]]
        layers.append((layer, facts))
        run_engine(
            ctx,
            "layer",
            {"facts": facts.path, "zip": zip.path},
            inputs = [zip],
            output = layer,
            other_outputs = [facts],
            mnemonic = "ImageLayer",
            progress_message = "Making %{output}",
        )

    digest = ctx.actions.declare_file(ctx.label.name + ".digest")
    optional = {key: getattr(ctx.attr, key) for key in ["command", "entrypoint", "env", "handler", "labels", "workdir"]}
    optional["runtime"] = python_version and "python" + python_version
    run_engine(
        ctx,
        "image",
        {key: value for key, value in optional.items() if value} | {
            "architecture": architecture,
            "base": base.path,
            "digest": digest.path,
            "layers": [{"facts": facts.path, "path": layer.path} for layer, facts in layers],
            "name": ctx.label.name,
        },
        inputs = ctx.files.base + [base] + [file for pair in layers for file in pair],
        output = ctx.outputs.out,
        other_outputs = [digest],
        mnemonic = "LambdaImage",
        progress_message = "Writing %{output}",
    )
    return [output_info(ctx), OutputGroupInfo(digest = [digest])]

_py_lambda_image = rule(
    implementation = _py_lambda_image_impl,
    attrs = PACK_ATTRS | FUNCTION_ATTRS | {
        "base": attr.label(doc = "An OCI layout: a tar, a folder, or its files.", mandatory = True, allow_files = True),
        "command": attr.string_list(doc = "Default: the handler."),
        "entrypoint": attr.string_list(doc = "Default: the base's."),
        "env": attr.string_dict(doc = "Variables, besides the base's."),
        "labels": attr.string_dict(doc = "Labels, besides the base's."),
        "workdir": attr.string(doc = "Default: /var/task."),
    },
    toolchains = ENGINE_TOOLCHAINS,
)

def py_lambda_image(name, out = None, **kwargs):
    """A container image of a Python target on a base, as the tar of an OCI layout."""
    _py_lambda_image(name = name, out = out or name + ".oci.tar", **with_python(kwargs))
