"""`serverless`."""

load(":runfiles.bzl", "in_runfiles", "runfile_of", "runfiles_of", "shell_quote", "write_launcher")

visibility("//bazel")

# The nearest node_modules first, as npx does it.
_FIND_FRAMEWORK = """folder="$PWD" path=""
while [[ -n "$folder" ]]; do path="$path$folder/node_modules/.bin:"; folder="${folder%/*}"; done
framework="$(PATH="$path$PATH"; command -v osls || command -v serverless)" || {
  echo 'Neither osls nor serverless is in node_modules or on the PATH. Run `npm install osls`, or set `tool`.' >&2
  exit 1
}"""

def _serverless_impl(ctx):
    config = ctx.file.config
    if not config.is_source or config.owner.repo_name:
        fail("the framework runs in its folder, so it must be a source file of this repository.", attr = "config")

    # The framework's key on S3 is a zip's base name, so one folder both holds them and keeps them apart.
    zips = {}
    for file in ctx.files.zips:
        if file.basename in zips:
            fail("two of them are named {}, and would overwrite each other on S3. Rename one with `out`.".format(file.basename), attr = "zips")
        zips[file.basename] = ctx.actions.declare_file("{}.zips/{}".format(ctx.label.name, file.basename))
        ctx.actions.symlink(output = zips[file.basename], target_file = file)

    tool = ctx.executable.tool
    launcher = write_launcher(ctx, [
        'export WHEELPACK_ZIPS="$RUNFILES_DIR"/' + shell_quote(runfile_of(ctx, zips.values()[0]).rpartition("/")[0]),
        'cd "${BUILD_WORKSPACE_DIRECTORY:?start it with bazel run}"/' + shell_quote(config.dirname),
        "framework=" + in_runfiles(ctx, tool) if tool else _FIND_FRAMEWORK,
        'exec "$framework" "$@"' + ("" if config.basename == "serverless.yml" else " --config " + shell_quote(config.basename)),
    ])
    runfiles = ctx.runfiles(zips.values()).merge(runfiles_of(ctx, [ctx.attr.tool] if tool else []))
    return [DefaultInfo(executable = launcher, runfiles = runfiles)]

_serverless = rule(
    implementation = _serverless_impl,
    attrs = {
        "config": attr.label(doc = "Default: serverless.yml.", mandatory = True, allow_single_file = True),
        "tool": attr.label(doc = "The framework. Default: osls or serverless, from node_modules or the PATH.", executable = True, allow_files = True, cfg = "exec"),
        "zips": attr.label_list(doc = "They are in the folder that WHEELPACK_ZIPS names.", mandatory = True, allow_empty = False, allow_files = [".zip"]),
    },
    executable = True,
)

def serverless(name, config = "serverless.yml", **kwargs):
    """Running it builds zips, and runs the Serverless Framework with a configuration that names them."""
    _serverless(name = name, config = config, **kwargs)
