"""The repositories that download: one for each wheel, and one for each closure that a lock leaves open."""

load(":engine.bzl", "ask_engine")

visibility("private")

HUB_RULES = str(Label(":hub.bzl"))

# Far more than the indexes that a lock can name, and than the depth of any dependency graph.
_MOST_ROUNDS = 100

def _download(rctx, download):
    """Returns `{"path": ...}`, or `{"missing": ...}` for a package with no wheel for the environment."""
    known = download.get("known")

    # With no URL this asks only the repository cache, so a file that is there needs no index.
    if known and rctx.download([], known["filename"], sha256 = known["sha256"], allow_fail = True).success:
        return {"path": known["filename"]}
    if not known:
        rctx.getenv("WHEELPACK_INDEX_URL")

    tried = []
    for _ in range(_MOST_ROUNDS):
        found = ask_engine(rctx, "locate", download | {"scratch": "scratch", "tried": tried})
        if "missing" in found:
            rctx.delete("scratch")
            return found
        url, path = found["url"], found["filename"]
        if "watch" in found:
            rctx.watch(found["watch"])
        auth = {url: found["auth"]} if "auth" in found else {}
        result = rctx.download(url, path, sha256 = found["sha256"], auth = auth, allow_fail = True)
        rctx.delete("scratch")
        if result.success:
            return {"path": path}
        tried.append(url)
    fail("no address has a wheel of " + download["release"]["name"])

def _write_target(rctx, kind, hub, attributes):
    attributes = dict(attributes, name = kind, environment = "@{}//:_environment".format(hub), visibility = ["//visibility:public"])
    rctx.file("BUILD.bazel", 'load("{}", "{}")\n\n{}(\n{})\n'.format(
        HUB_RULES,
        kind,
        kind,
        "".join(["    {} = {},\n".format(key, repr(value)) for key, value in attributes.items()]),
    ))

def _wheel_repository_impl(rctx):
    download = json.decode(rctx.attr.download)
    result = _download(rctx, download)
    _write_target(rctx, "wheel", rctx.attr.hub, result.get("missing") or {"file": result["path"], "package": download["release"]["name"]})

wheel_repository = repository_rule(
    implementation = _wheel_repository_impl,
    attrs = {"download": attr.string(doc = "`Download` in src/bazel/downloads.ts, as JSON."), "hub": attr.string()},
)

def _closure_repository_impl(rctx):
    request = json.decode(rctx.attr.request)
    for path in rctx.attr.inputs:
        rctx.watch(path)
    for variable in rctx.attr.variables:
        rctx.getenv(variable)
    wheels = {}
    for _ in range(_MOST_ROUNDS):
        answer = ask_engine(rctx, "closure", request | {"wheels": wheels})
        if "downloads" not in answer:
            # The wheels' own repositories get them from the repository cache.
            for path in [path for path in wheels.values() if path]:
                rctx.delete(path)
            _write_target(rctx, "closure", request["name"], answer)
            return
        for name, download in answer["downloads"].items():
            wheels[name] = _download(rctx, download).get("path")
    fail("the dependencies of {} have no end".format(request["requirement"]))

closure_repository = repository_rule(
    implementation = _closure_repository_impl,
    attrs = {
        "inputs": attr.string_list(),
        "request": attr.string(doc = "`ClosureRequest` in src/bazel/hub.ts, as JSON."),
        "variables": attr.string_list(),
    },
)
