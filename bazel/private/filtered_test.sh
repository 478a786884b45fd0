# The end of a filtered_test's launcher, which sets $tool, $list and $params_file.
if [[ ! -s "$list" ]]; then
  echo "No file was chosen, so the tool was not run. Patterns match a file's whole path in its repository."
  exit 0
fi
if [[ ! -x "$RUNFILES_DIR/$tool" ]]; then
  echo "The tool $tool is not executable. Run chmod +x on it, or name a *_binary target." >&2
  exit 1
fi

# Many tools look for "$0.runfiles", which a program inside another's runfiles lacks. So the tool starts from a
# tree of links that mirrors the folders above it, and has that link too.
real="$RUNFILES_DIR" mirror="$(mktemp -d "${TEST_TMPDIR:-/tmp}/tool.XXXXXX")/tool.runfiles" rest="$tool"
shopt -s dotglob
while true; do
  mkdir "$mirror"
  printf '%s\0' "$real"/* | xargs -0 sh -c 'ln -s "$@" "$0"' "$mirror"
  if [[ "$rest" != */* ]]; then break; fi
  real+="/${rest%%/*}" mirror+="/${rest%%/*}" rest="${rest#*/}"
  rm "$mirror"
done
program="$mirror/$rest"
if [[ ! -e "$program.runfiles" ]]; then ln -s "$RUNFILES_DIR" "$program.runfiles"; fi

if [[ -n "$params_file" ]]; then exec "$program" "$@" "$params_file"; fi
files=()
while IFS= read -r file; do files+=("$file"); done <"$list"
set +e
shopt -s execfail
exec "$program" "$@" "${files[@]}"
echo "The tool could not be started. If its argument list is too long, set params_file." >&2
exit 1
