"""Keeps Bazel from fetching the wheels that a zip leaves out.

Bazel fetches whatever it analyses, so the choice has to be a select(). A zip puts its `provided` names into a flag. Each
closure widens those to all of its packages that only they need. A gate before each wheel selects on the result, and
clears the flag, so that zips with different lists share the wheel's actions.
"""

load(":engine.bzl", "ENGINE_ATTRS", "ENGINE_TOOLCHAINS")
load(":python_version.bzl", "is_tool")
load(":requirement.bzl", "normalize_name")
load(":wheel.bzl", "WheelInfo", "wheel_info")

visibility("private")

PROVIDED_FLAG = str(Label(":provided"))

# The engine knows the modules of these, and of what they need, without their wheels.
_IN_THE_RUNTIME = ["boto3", "botocore"]

def unfetched_names(attr):
    """The flag's value below a zip, a layer or an image.

    Args:
        attr: the rule's attributes.

    Returns:
        A sorted list, so that like rules share a configuration.
    """
    names = {normalize_name(name): None for name in attr.provided}.keys()

    # Only its wheel tells `prune` which imports a provided package answers.
    if getattr(attr, "prune", False):
        names = [name for name in names if name in _IN_THE_RUNTIME]

    # The engine leaves Wheelpack itself out of a zip.
    return sorted(names + ([] if "wheelpack" in names else ["wheelpack"]))

def _package_in(key):
    return key.partition("[")[0]

def _reached(needs, provided):
    """The keys of a graph that its start leads to, by way of no provided package."""
    reached, latest = {}, [""]
    for _ in needs:
        latest = {to: None for key in latest for to in needs.get(key, []) if to not in reached and _package_in(to) not in provided}
        reached |= latest
        if not latest:
            break
    return reached

def without_provided_builds(wheels, graphs, provided):
    """For `prune`, which reads the wheels of provided packages. One that an action would have to build is not worth that.

    Args:
        wheels: a list of WheelInfo.
        graphs: a list of ClosureInfo.graph.
        provided: that attribute.

    Returns:
        Those of `wheels` to make inputs of.
    """
    if not provided or all([not wheel.file or wheel.file.is_source for wheel in wheels]):
        return wheels
    needs = {}
    for _, graph in graphs:
        needs |= {key: needs.get(key, []) + others for key, others in json.decode(graph)["needs"].items()}
    reached = _reached(needs, [normalize_name(name) for name in provided])
    return [wheel for wheel in wheels if not wheel.file or wheel.file.is_source or wheel.package in reached]

def _to_unshipped_impl(settings, attr):
    provided = settings[PROVIDED_FLAG]
    if not [name for name in provided if '"' + name in attr.graph]:
        return {PROVIDED_FLAG: []}
    needs = json.decode(attr.graph)["needs"]
    reached = _reached(needs, provided)
    return {PROVIDED_FLAG: sorted([key for key in needs if key and key == _package_in(key) and key not in reached])}

to_unshipped = transition(implementation = _to_unshipped_impl, inputs = [PROVIDED_FLAG], outputs = [PROVIDED_FLAG])

def _cleared_impl(_settings, _attr):
    return {PROVIDED_FLAG: []}

_cleared = transition(implementation = _cleared_impl, inputs = [], outputs = [PROVIDED_FLAG])

def _gate_impl(ctx):
    if not ctx.attr.wheel:
        return wheel_info(ctx, None, ctx.attr.environment[config_common.FeatureFlagInfo].value, json.encode({"isProvided": True}))
    target = ctx.attr.wheel[0]
    return [target[WheelInfo]] if WheelInfo in target else []

_gate = rule(
    implementation = _gate_impl,
    attrs = {
        "environment": attr.label(),
        "folder": attr.string(),
        "package": attr.string(),
        "wheel": attr.label_list(cfg = _cleared),
    } | ENGINE_ATTRS,
    toolchains = ENGINE_TOOLCHAINS,
)

def if_provided(package, then, otherwise):
    """A select() for a hub's target."""
    return select({":_{}.provided".format(package): then, "//conditions:default": otherwise})

# buildifier: disable=unnamed-macro
def gates(packages):
    """Declares the gate before each of a hub's wheels.

    Args:
        packages: the package behind each gate, by the gate's name. That of STEM.gate is STEM.wheel.
    """
    for package in {package: None for package in packages.values()}:
        native.config_setting(
            name = "_{}.provided".format(package),
            flag_values = {PROVIDED_FLAG: package, str(Label(":in_tool")): "False"},
        )
    for name, package in packages.items():
        _gate(
            name = name,
            environment = ":_environment",
            folder = name + ".files",
            package = package,
            tags = ["manual"],
            wheel = if_provided(package, [], [":{}.wheel".format(name.removesuffix(".gate"))]),
        )

def _provided_flag_impl(_ctx):
    return []

provided_flag = rule(implementation = _provided_flag_impl, build_setting = config.string_list())

# Bazel hands Starlark flags down to tools, and a code generator below a zip needs all of its packages.
def _in_tool_impl(ctx):
    return [config_common.FeatureFlagInfo(value = str(is_tool(ctx)))]

in_tool = rule(implementation = _in_tool_impl)
