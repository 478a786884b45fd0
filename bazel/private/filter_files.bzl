"""`filter_files`, and the choosing that `filtered_test` shares."""

load(":patterns.bzl", "compile_patterns", "selects")
load(":runfiles.bzl", "CHOSEN_FROM", "original_runfile")

visibility("//bazel/...")

FILTER_ATTRS = {
    "exclude": attr.string_list(doc = "Patterns of files to leave out, whatever `include` says."),
    "include": attr.string_list(doc = "Patterns of the files to choose, by their path in their repository.", default = ["**"]),
    "srcs": attr.label_list(doc = "The files to choose from.", allow_files = True),
}

# A process for each file would take seconds for a large folder.
_COPY_LISTED = """set -eo pipefail
mkdir -p "$2"
if [[ -s "$3" ]]; then
  tr '\\n' '\\0' <"$3" | tar -chf - -C "$1" --null -T - | tar -xf - -C "$2" --no-same-owner
fi
"""

def _filter_folder(ctx, folder, is_chosen):
    """A generated folder's files are known only once it is built, so an action copies the chosen ones."""
    output = ctx.actions.declare_directory(ctx.label.name + CHOSEN_FROM + original_runfile(ctx.workspace_name, folder))

    def if_chosen(file):
        return "./" + file.tree_relative_path if is_chosen(file) else None

    listed = ctx.actions.args()
    listed.set_param_file_format("multiline")
    listed.use_param_file("%s", use_always = True)
    listed.add_all([folder], map_each = if_chosen, allow_closure = True)
    ctx.actions.run_shell(
        command = _COPY_LISTED,
        arguments = [folder.path, output.path, listed],
        inputs = [folder],
        outputs = [output],
        mnemonic = "FilterFolder",
        progress_message = "Filtering %{input}",
    )
    return output

def chosen_files(ctx):
    """The files of `srcs` that `include` and `exclude` choose.

    Args:
        ctx: the context of a rule with FILTER_ATTRS.

    Returns:
        A list of files, in the order of `srcs`.
    """
    include = compile_patterns(ctx.attr.include, "include")
    exclude = compile_patterns(ctx.attr.exclude, "exclude")

    def is_chosen(file):
        path = original_runfile("", file).partition("/")[2]
        return selects(include, path) and not selects(exclude, path)

    return [
        _filter_folder(ctx, file, is_chosen) if file.is_directory else file
        for file in depset(ctx.files.srcs).to_list()
        if file.is_directory or is_chosen(file)
    ]

def _filter_files_impl(ctx):
    files = chosen_files(ctx)
    return [DefaultInfo(files = depset(files), runfiles = ctx.runfiles(files))]

filter_files = rule(
    implementation = _filter_files_impl,
    doc = "The files of `srcs` that the patterns choose.",
    attrs = FILTER_ATTRS,
)
