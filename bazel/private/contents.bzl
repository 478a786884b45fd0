"""Gathers what a Python target would ship.

A py_binary's runfiles hold its launcher and its interpreter, under names that change with rules_python's
releases. So the files are gathered from `srcs`, `data` and `deps`, and never subtracted from those runfiles.
"""

load("@rules_python//python:defs.bzl", "PyInfo")
load(":engine.bzl", "ENGINE_ATTRS", "ENGINE_TOOLCHAINS")
load(":hub.bzl", "ClosureInfo")
load(":installed.bzl", "dist_info_of", "repack")
load(":provided.bzl", "without_provided_builds")
load(":runfiles.bzl", "original_runfile")
load(":wheel.bzl", "wheel_request")

visibility("private")

ContentsInfo = provider(
    "What a target and all below it would ship. Each field is a depset.",
    fields = {
        "edges": "(from, to) for each dependency on a target in another repository, which `provided` follows",
        "files": "files other than those of packages",
        "graphs": "ClosureInfo.graph",
        "imports": "import roots, as runfiles paths",
        "installed": "(repository, WheelInfo) for each package from pip.parse",
        "wheels": "WheelInfo",
    },
)

WrapperInfo = provider("Marks a rule that ships just what its attributes name, and none of its own outputs.", fields = [])

def _node(label):
    return "{}/{}:{}".format(label.repo_name, label.package, label.name) if label.repo_name else ""

def _runfiles(target):
    runfiles = target[DefaultInfo].default_runfiles
    return runfiles.files if runfiles else depset()

def merge_contents(label, deps, data = [], files = [], imports = []):
    """The contents of a target.

    Args:
        label: its label.
        deps: the targets that it imports, with the aspect applied.
        data: the targets whose files it needs.
        files: depsets of further files.
        imports: depsets of its own import roots.

    Returns:
        A ContentsInfo.
    """
    below = [target for target in deps + data if ContentsInfo in target]
    infos = [target[ContentsInfo] for target in below]
    plain = [_runfiles(target) for target in deps + data if ContentsInfo not in target]
    plain += [target[DefaultInfo].files for target in data if ContentsInfo not in target]
    return ContentsInfo(
        edges = depset(
            [(_node(label), _node(target.label)) for target in below if target.label.repo_name],
            transitive = [info.edges for info in infos],
        ),
        files = depset(transitive = [info.files for info in infos] + plain + files),
        graphs = depset(transitive = [info.graphs for info in infos]),
        imports = depset(transitive = [target[ContentsInfo].imports for target in deps if ContentsInfo in target] + imports),
        installed = depset(transitive = [info.installed for info in infos]),
        wheels = depset(transitive = [info.wheels for info in infos]),
    )

def _targets_in(ctx, *names):
    values = [getattr(ctx.rule.attr, name, None) for name in names]
    return [each for value in values for each in (value if type(value) == "list" else [value]) if type(each) == "Target"]

def _installed_contents(ctx, dist_info, deps):
    own, below = merge_contents(ctx.label, [], _targets_in(ctx, "srcs", "data")), merge_contents(ctx.label, deps)
    files = own.files.to_list()
    package = repack(ctx, dist_info, [file for file in files if file.owner.repo_name == ctx.label.repo_name])
    direct = {"files": [file for file in files if file.owner.repo_name != ctx.label.repo_name], "installed": [package]}
    return ContentsInfo(**{
        field: depset(direct.get(field, []), transitive = [getattr(below, field)] + ([] if field == "files" else [getattr(own, field)]))
        for field in dir(below)
        if type(getattr(below, field)) == "depset"
    })

def _contents_aspect_impl(target, ctx):
    if ClosureInfo in target:
        closure = target[ClosureInfo]
        wheels = depset(closure.wheels)
        return [ContentsInfo(edges = depset(), files = depset(), graphs = depset([closure.graph]), imports = depset(), installed = depset(), wheels = wheels)]
    if WrapperInfo in target:
        wrapped = _targets_in(ctx, "target")
        python = [each for each in wrapped if PyInfo in each]
        others = [each for each in wrapped if PyInfo not in each]
        return [merge_contents(target.label, _targets_in(ctx, "deps") + python, _targets_in(ctx, "data") + others)]
    if ctx.rule.kind == "filegroup" and not ctx.rule.attr.output_group:
        return [merge_contents(target.label, [], _targets_in(ctx, "srcs", "data"))]
    if PyInfo not in target:
        return []

    deps, python, kind = _targets_in(ctx, "deps"), target[PyInfo], ctx.rule.kind
    dist_info = kind == "py_library" and dist_info_of(ctx)
    if dist_info:
        return [_installed_contents(ctx, dist_info, deps)]
    if kind == "py_library" or kind.endswith("py_binary") or kind.endswith("py_test"):
        return [merge_contents(target.label, deps, _targets_in(ctx, "srcs", "data"), imports = [python.imports])]

    # Another rule, such as py_proto_library, says what it needs by its runfiles. Wheels are taken whole instead.
    deps = [dep for dep in deps if ContentsInfo in dep]
    runfiles = _runfiles(target)
    trees = {wheel.tree: None for dep in deps for wheel in dep[ContentsInfo].wheels.to_list()}
    if trees:
        runfiles = depset([file for file in runfiles.to_list() if file not in trees])
    return [merge_contents(target.label, deps, files = [python.transitive_sources, runfiles], imports = [python.imports])]

contents_aspect = aspect(implementation = _contents_aspect_impl, attr_aspects = ["data", "deps", "srcs", "target"], attrs = ENGINE_ATTRS, toolchains = ENGINE_TOOLCHAINS)

def contents_for_engine(ctx, contents):
    """Turns a ContentsInfo into the parts of an action.

    Args:
        ctx: the rule's context.
        contents: a ContentsInfo.

    Returns:
        A struct of the `request`, the `inputs`, the `wheels` that have a file, their `python_version`, and `add_lines` for `run_engine`.
    """
    graphs = contents.graphs.to_list()
    wheels = contents.wheels.to_list()
    if getattr(ctx.attr, "prune", False):
        wheels = without_provided_builds(wheels, graphs, ctx.attr.provided)
    installed = contents.installed.to_list()
    with_files = [wheel for wheel in wheels if wheel.file] + [wheel for _, wheel in installed]
    workspace_name = ctx.workspace_name

    def line_for(file):
        return original_runfile(workspace_name, file) + "\t" + file.path

    return struct(
        add_lines = lambda args: args.add_all(contents.files, map_each = line_for, allow_closure = True),
        inputs = depset([wheel.file for wheel in with_files], transitive = [contents.files]),
        python_version = graphs[0][0].split("-")[0] if graphs else "",
        request = {
            "edges": contents.edges.to_list() + [("", _node(ctx.label))],
            "graphs": graphs,
            "imports": contents.imports.to_list(),
            "installed": [(repository, wheel.package, wheel.file.path) for repository, wheel in installed],
            "label": str(ctx.label).lstrip("@") if not ctx.label.repo_name else str(ctx.label),
            "mainRepository": workspace_name,
            "wheels": [wheel_request(wheel) for wheel in wheels],
        },
        wheels = with_files,
    )
