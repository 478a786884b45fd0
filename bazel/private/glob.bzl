"""Globs, without the recursion and the regular expressions that Starlark lacks.

A glob becomes a list of alternatives, one for each choice in its braces. An alternative is a list of segments,
and a segment is a list of tokens.
"""

visibility("private")

# A token is a literal character, a class as (negated, ranges), or one of these.
_STAR = 0
_ANY = 1
_OPEN = 2
_COMMA = 3
_CLOSE = 4

_SPECIAL = {"*": _STAR, ",": _COMMA, "?": _ANY, "{": _OPEN, "}": _CLOSE}
_GLOBSTAR = [_STAR, _STAR]

def _characters(text):
    """Bazel's strings hold UTF-8 bytes, and a byte from 0o200 to 0o277 continues a character."""
    characters = []
    for byte in text.elems():
        if characters and byte >= "\200" and byte <= "\277":
            characters[-1] += byte
        else:
            characters.append(byte)
    return characters

def _class_of(characters):
    negated = characters[0] in ["!", "^"] and len(characters) > 1
    ranges = []
    in_range = False
    for index in range(1 if negated else 0, len(characters)):
        character = characters[index]
        if in_range:
            ranges[-1] = (ranges[-1][0], character)
            in_range = False
        elif character == "-" and ranges and index < len(characters) - 1:
            in_range = True
        elif character != "\\":
            ranges.append((character, character))
    return (negated, ranges)

def _tokens(glob):
    characters = _characters(glob)
    tokens = []
    resume = 0
    for index, character in enumerate(characters):
        if index < resume:
            continue
        if character == "\\" and index + 1 < len(characters):
            tokens.append(characters[index + 1])
            resume = index + 2
        elif character == "[" and "]" in characters[index + 2:]:
            resume = characters.index("]", index + 2) + 1
            tokens.append(_class_of(characters[index + 1:resume - 1]))
        else:
            tokens.append(_SPECIAL.get(character, character))
    return tokens

def _expand_braces(tokens):
    # Each frame holds a brace's finished choices, and the alternatives of the choice being read.
    frames = [([], [[]])]
    for token in tokens:
        done, current = frames[-1]
        if token == _OPEN:
            frames.append(([], [[]]))
        elif token == _COMMA and len(frames) > 1:
            frames[-1] = (done + current, [[]])
        elif token == _CLOSE and len(frames) > 1:
            frames.pop()
            choices = done + current if done else [["{"] + each + ["}"] for each in current]
            frames[-1] = (frames[-1][0], [start + choice for start in frames[-1][1] for choice in choices])
        else:
            for alternative in current:
                alternative.append({_CLOSE: "}", _COMMA: ","}[token] if token in [_CLOSE, _COMMA] else token)
    return frames[0][1] if len(frames) == 1 else None

def _segments(tokens):
    segments = [[]]
    for token in tokens:
        if token == "/":
            segments.append([])
        else:
            segments[-1].append(token)
    return segments

def compile_glob(text, attribute):
    """Prepares a glob for `matches_glob`.

    Args:
        text: the glob.
        attribute: the attribute that holds it, for errors.

    Returns:
        Its alternatives.
    """
    glob = text[text.index("/") + 1:] if text.removeprefix(".").startswith("/") and text not in ["/", "./"] else text
    if glob in [".", "./"]:
        glob = "**"
    if glob.endswith("/"):
        glob += "**"
    expanded = _expand_braces(_tokens(glob))
    if expanded == None:
        fail('the pattern "{}" has a "{{" that is not closed. Close it, or write it as "[{{]".'.format(text), attr = attribute)
    if "[[:" in glob or [part for part in glob.split("{")[1:] if ".." in part.split("}")[0]]:
        fail('the pattern "{}" has a named class or a range in braces. Write it as in "[0-9]".'.format(text), attr = attribute)

    # The engine's matcher gives these a meaning that nobody would guess.
    if "**{" in glob or "}**" in glob or [tokens for tokens in expanded if [] in _segments(tokens)]:
        fail('the pattern "{}" has an empty name, or "**" beside a brace. Write each choice as a pattern of its own.'.format(text), attr = attribute)

    # A plain name at the end may be a folder's, and then stands for all that is in it.
    ends_in_name = not [each for each in "*?[".elems() if each in glob.split("/")[-1]]
    alternatives = []
    for segments in [_segments(tokens) for tokens in expanded]:
        if ends_in_name:
            segments.append(_GLOBSTAR)
        elif segments[-1] == _GLOBSTAR:
            segments.append([_STAR])
        alternatives.append([(each, _literal_ends(each)) for each in segments])
    return alternatives

def _literal_ends(segment):
    """The text before a segment's first wildcard and after its last, which rules out most names at once."""
    wild = [index for index, token in enumerate(segment) if type(token) != "string"]
    if not wild:
        return ("".join(segment), None)
    return ("".join(segment[:wild[0]]), "".join(segment[wild[-1] + 1:]))

def _fits(token, character):
    if type(token) != "tuple":
        return token == _ANY or token == character
    negated, ranges = token
    return negated != any([low <= character and character <= high for low, high in ranges])

def _matches_segment(segment, ends, name):
    start, end = ends
    if end == None:
        return name == start
    if not name.startswith(start) or not name.endswith(end):
        return False
    characters = _characters(name)
    positions = [0]
    for token in segment:
        if token == _STAR:
            positions = range(positions[0], len(characters) + 1)
        else:
            positions = [at + 1 for at in positions if at < len(characters) and _fits(token, characters[at])]
        if not positions:
            return False
    return positions[-1] == len(characters)

def matches_glob(alternatives, path):
    """Whether `path` matches a compiled glob.

    Args:
        alternatives: from `compile_glob`.
        path: a path with `/` between its parts.

    Returns:
        A bool.
    """
    names = path.split("/")
    for segments in alternatives:
        positions = [0]
        for segment, ends in segments:
            if segment == _GLOBSTAR:
                positions = range(positions[0], len(names) + 1)
            else:
                positions = [at + 1 for at in positions if at < len(names) and _matches_segment(segment, ends, names[at])]
            if not positions:
                break
        if positions and positions[-1] == len(names):
            return True
    return False
