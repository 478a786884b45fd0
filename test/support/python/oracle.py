"""Answers from `packaging`, Poetry and `zipfile`: `oracle.py FUNCTION`, with JSON lists of arguments on stdin."""

import functools
import json
import sys
import tomllib
import zipfile
from unittest import mock

from packaging import _manylinux, tags
from packaging.markers import Marker
from packaging.pylock import Pylock
from packaging.requirements import Requirement
from packaging.specifiers import Specifier
from packaging.utils import canonicalize_name, parse_wheel_filename
from packaging.version import Version
from poetry.core.constraints import version as poetry
from poetry.core.packages.dependency import Dependency


def compare(left, right):
    return (Version(left) > Version(right)) - (Version(left) < Version(right))


def contains(specifier, version):
    return Specifier(specifier).contains(version, prereleases=True)


def evaluate(marker, environment, extras):
    return Marker(marker).evaluate({**environment, "extra": frozenset(extras)})


def requirement(text):
    parsed = Requirement(text)
    extras = sorted({canonicalize_name(extra) for extra in parsed.extras})
    return [canonicalize_name(parsed.name), extras, parsed.url, len(parsed.specifier)]


def poetry_allows(constraint, version):
    return poetry.parse_constraint(constraint).allows(poetry.Version.parse(version))


def poetry_python_marker(constraint, environment):
    dependency = Dependency("a", "*")
    dependency.python_versions = constraint
    return dependency.marker.validate(environment)


def supported_tags(minor, machine, glibc_minor):
    with mock.patch.object(_manylinux, "_get_glibc_version", return_value=(2, glibc_minor)):
        platforms = [*_manylinux.platform_tags([machine]), f"linux_{machine}"]
    cpython = f"cp3{minor}"
    found = [
        *tags.cpython_tags((3, minor), [cpython], platforms),
        *tags.compatible_tags((3, minor), cpython, platforms),
    ]
    return [str(tag) for tag in found]


def mac_platforms(machine, major):
    return list(tags.mac_platforms((major, 0), machine.replace("aarch64", "arm64")))


def best_wheels(minor, machine, glibc_minor, releases):
    """For each list of file names, all that tie for best, ranked as pip ranks them."""
    ranks = {tag: rank for rank, tag in enumerate(supported_tags(minor, machine, glibc_minor))}

    def best(filenames):
        scores = {}
        for filename in filenames:
            _, _, build, wheel_tags = parse_wheel_filename(filename)
            fitting = [ranks[str(tag)] for tag in wheel_tags if str(tag) in ranks]
            if fitting:
                scores[filename] = (-min(fitting), build)
        return [filename for filename, score in scores.items() if score == max(scores.values())]

    return [best(filenames) for filenames in releases]


def select(exported, environment):
    """The requirements of an exported lock whose markers hold, without their markers."""
    lines = [line.strip() for line in exported.splitlines()]
    parts = [line.partition(" ; ") for line in lines if line and not line.startswith(("#", "--"))]
    return [text for text, _, marker in parts if not marker or Marker(marker).evaluate(environment)]


@functools.cache
def poetry_project(folder):
    from poetry.factory import Factory

    return Factory().create_poetry(folder)


def poetry_installs(folder, environment, extras, groups):
    """What `poetry install` would put into an empty environment with these marker values."""
    from cleo.io.null_io import NullIO
    from poetry.installation import Installer
    from poetry.repositories.installed_repository import InstalledRepository
    from poetry.utils.env import MockEnv

    project = poetry_project(folder)
    python = tuple(map(int, environment["python_full_version"].split(".")))
    target = MockEnv(version_info=python)
    target.get_marker_env = lambda: {**environment, "version_info": python}
    executor = mock.Mock(**{"execute.return_value": 0})
    installer = Installer(
        NullIO(), target, project.package, project.locker, project.pool, project.config, InstalledRepository(), executor
    )
    installer.only_groups(["main", *groups]).extras(extras).dry_run().run()
    operations = executor.execute.call_args.args[0]
    installs = [each.package for each in operations if each.job_type == "install" and not each.skipped]
    return [f"{package.name}=={package.pretty_version}" for package in installs]


def pdm_reaches(folder, environment, group):
    """What a pdm.lock with one version of each name gives for the project's dependencies and one group."""
    with open(f"{folder}/pdm.lock", "rb") as lock, open(f"{folder}/pyproject.toml", "rb") as pyproject:
        entries, document = tomllib.load(lock)["package"], tomllib.load(pyproject)
    project = document["project"]
    development = document.get("dependency-groups") or document["tool"]["pdm"]["dev-dependencies"]
    groups = {**project["optional-dependencies"], **development}
    pending, reached = [*project["dependencies"], *groups.get(group, [])], []
    while pending:
        wanted = Requirement(pending.pop())
        if wanted.marker and not wanted.marker.evaluate(environment):
            continue
        if wanted.name == project["name"]:
            pending += [each for extra in wanted.extras for each in groups[extra]]
            continue
        for entry in entries:
            named = canonicalize_name(entry["name"]) == canonicalize_name(wanted.name)
            if named and set(entry.get("extras", [])) <= wanted.extras and entry not in reached:
                reached.append(entry)
                pending += entry.get("dependencies", [])
    return [f"{entry['name']}=={entry['version']}" for entry in reached]


def pylock_selects(path, environment, groups):
    """The packages of a pylock.toml whose markers hold, with its default groups and `groups`."""
    with open(path, "rb") as file:
        lock = Pylock.from_dict(tomllib.load(file))
    sets = {"extras": frozenset(), "dependency_groups": frozenset([*(lock.default_groups or []), *groups])}
    return [
        f"{each.name}=={each.version}"
        for each in lock.packages
        if not each.directory and (not each.marker or each.marker.evaluate({**environment, **sets}, context="lock_file"))
    ]


def inspect_zip(path):
    with zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None
        return [
            {"name": info.filename, "mode": info.external_attr >> 16, "system": info.create_system, "date": info.date_time}
            for info in archive.infolist()
        ]


def answer(function, arguments):
    try:
        return function(*arguments)
    except ValueError:
        return "invalid"


json.dump([answer(globals()[sys.argv[1]], arguments) for arguments in json.load(sys.stdin)], sys.stdout)
