"""Paths of files among runfiles, and shell scripts that find them."""

visibility("private")

# The chosen files of a generated folder are copied to NAME, this, and the folder's own runfiles path.
CHOSEN_FROM = ".chosen_from/"

def _runfile_at(workspace_name, short_path):
    return short_path[len("../"):] if short_path.startswith("../") else workspace_name + "/" + short_path

def runfile_of(ctx, file):
    """The file's path from the top of a runfiles tree."""
    return _runfile_at(ctx.workspace_name, file.short_path)

def original_runfile(workspace_name, file):
    """The file's runfiles path, or for a filter's copy that of the file it was copied from."""
    return _runfile_at(workspace_name, file.short_path).rpartition(CHOSEN_FROM)[2]

def shell_quote(text):
    return "'" + text.replace("'", "'\\''") + "'"

def in_runfiles(ctx, file):
    """The file's path as a word of a launcher."""
    return '"$RUNFILES_DIR"/' + shell_quote(runfile_of(ctx, file))

def runfiles_of(ctx, targets):
    """What `data` gives: the targets' files and their runfiles."""
    infos = [target[DefaultInfo] for target in targets]
    files = ctx.runfiles(transitive_files = depset(transitive = [info.files for info in infos]))
    return files.merge_all([info.default_runfiles for info in infos if info.default_runfiles])

def copy_of(ctx, file, name):
    """A copy of one of the module's own files, for runfiles. The Linux sandbox hides a module that is under /tmp."""
    copy = ctx.actions.declare_file(name)
    ctx.actions.expand_template(template = file, output = copy)
    return copy

_PRELUDE = """#!/usr/bin/env bash
set -euo pipefail
if [[ -d "$0.runfiles" ]]; then RUNFILES_DIR="$0.runfiles"; fi
RUNFILES_DIR="$(CDPATH= cd -- "${RUNFILES_DIR:-${TEST_SRCDIR:?there are no runfiles beside $0}}" && pwd)"
export RUNFILES_DIR
"""

def write_launcher(ctx, lines):
    """A Bash script for the target, in which `$RUNFILES_DIR` is absolute."""
    launcher = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.write(launcher, _PRELUDE + "\n".join(lines) + "\n", is_executable = True)
    return launcher
