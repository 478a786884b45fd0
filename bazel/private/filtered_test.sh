# The end of a filtered_test's launcher, which sets $tool, $list and $params_file.
if [[ ! -s "$list" ]]; then
  echo "No file was chosen, so the tool was not run."
  exit 0
fi
if [[ -n "$params_file" ]]; then exec "$tool" "$@" "$params_file"; fi

files=()
while IFS= read -r file; do files+=("$file"); done <"$list"
set +e
shopt -s execfail
exec "$tool" "$@" "${files[@]}"
echo "The tool could not be started. If ${#files[@]} paths are too many for a command line, set params_file." >&2
exit 1
