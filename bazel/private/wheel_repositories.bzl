"""The repositories that download: one for each wheel, source or folder, and one for each closure that a lock leaves open."""

load(":engine.bzl", "ask_engine")

visibility("private")

HUB_RULES = str(Label(":hub.bzl"))

_RULE_FILES = {"closure": ":hub.bzl", "source": ":source_wheel.bzl", "source_wheel": ":source_wheel.bzl", "wheel": ":wheel.bzl"}

# Far more than the indexes that a lock can name, and than the depth of any dependency graph.
_MOST_ROUNDS = 100

def _watch_index(rctx):
    # Bazel stores the value of a variable that it watches.
    if "@" not in rctx.os.environ.get("WHEELPACK_INDEX_URL", ""):
        rctx.getenv("WHEELPACK_INDEX_URL")

def _download(rctx, download):
    """Returns `{"path": ...}`, or `{"missing": ...}` for a package with no wheel for the environment."""
    known = download.get("known")

    # With no URL this asks only the repository cache, so a file that is there needs no index.
    if known and rctx.download([], known["filename"], sha256 = known["sha256"], allow_fail = True).success:
        return {"path": known["filename"]}
    if not known:
        _watch_index(rctx)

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

def _write_targets(rctx, *targets):
    """Each is a rule's name and its attributes."""
    loads = ['load("{}", "{}")\n'.format(Label(_RULE_FILES[kind]), kind) for kind, _ in targets]
    calls = [
        "\n{}(\n{})\n".format(kind, "".join(["    {} = {},\n".format(key, repr(value)) for key, value in attributes.items()]))
        for kind, attributes in targets
    ]
    rctx.file("BUILD.bazel", "".join(loads + ['\npackage(default_visibility = ["//visibility:public"])\n'] + calls), legacy_utf8 = False)

def _in_hub(name, hub):
    return {"environment": "@{}//:_environment".format(hub), "name": name}

def _fetch_source(rctx, download):
    _watch_index(rctx)
    rctx.report_progress("Fetching the source of {}, and what builds it".format(download["release"]["name"]))
    fetched = ask_engine(rctx, "source", download)
    if "marker" in fetched:
        marker = rctx.path(fetched.pop("marker"))
        rctx.watch(marker)
        rctx.delete(marker.dirname)
    return ("source", fetched | {"name": "source"})

def _write_wheel(rctx, download, result, to_build):
    """`to_build` has what to add to the download's release for its source, or is None where it has none."""
    attributes = _in_hub("wheel", rctx.attr.hub) | (result.get("missing") or {"file": result["path"], "package": download["release"]["name"]})
    if to_build != None and "supply" in download:
        source = _fetch_source(rctx, download | {"release": download["release"] | to_build})
        _write_targets(rctx, source, ("source_wheel", attributes | {"python_headers": rctx.attr.python_headers or None, "source": ":source"}))
    else:
        _write_targets(rctx, ("wheel", attributes))

def _wheel_repository_impl(rctx):
    download = json.decode(rctx.attr.download)
    result = _download(rctx, download)
    _write_wheel(rctx, download, result, {"files": [result["sdist"]]} if "sdist" in result else None)

_WHEEL_ATTRS = {
    "download": attr.string(doc = "`Download` in src/frontends/bazel/downloads.ts, as JSON."),
    "hub": attr.string(),
    "python_headers": attr.string(),
}

wheel_repository = repository_rule(implementation = _wheel_repository_impl, attrs = _WHEEL_ATTRS)

def _folder_repository_impl(rctx):
    download = json.decode(rctx.attr.download)
    result = ask_engine(rctx, "folder", download)
    for path in result["trees"]:
        rctx.watch_tree(path)
    for path in result["paths"]:
        rctx.watch(path)
    for path in result["listed"]:
        rctx.path(path).readdir(watch = "yes")
    if "isEmpty" in result:
        rctx.file("BUILD.bazel", 'filegroup(name = "wheel", visibility = ["//visibility:public"])\n')
    else:
        _write_wheel(rctx, download, result, {} if "isBuildable" in result else None)

folder_repository = repository_rule(implementation = _folder_repository_impl, attrs = _WHEEL_ATTRS)

def _source_repository_impl(rctx):
    _write_targets(rctx, _fetch_source(rctx, json.decode(rctx.attr.download)))

source_repository = repository_rule(
    implementation = _source_repository_impl,
    attrs = {"download": attr.string(doc = "`SourceDownload` in src/frontends/bazel/source-fetch.ts, as JSON.")},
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
            _write_targets(rctx, ("closure", answer | _in_hub("closure", request["name"])))
            return
        for name, download in answer["downloads"].items():
            wheels[name] = _download(rctx, download).get("path")
    fail("the dependencies of {} have no end".format(request["requirement"]))

closure_repository = repository_rule(
    implementation = _closure_repository_impl,
    attrs = {
        "inputs": attr.string_list(),
        "request": attr.string(doc = "`ClosureRequest` in src/frontends/bazel/hub-closures.ts, as JSON."),
        "variables": attr.string_list(),
    },
)
