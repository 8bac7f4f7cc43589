"""What a newer OpenAPI spec has taken away from an older one."""

_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def breaks(old, new):
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            where, after = f"{method} {path}", new["paths"].get(path, {}).get(method)
            if after is None:
                yield f"{where}: is gone"
                continue
            if not set(before.get("x-roles", [])) <= set(after.get("x-roles", [])) or (
                "security" in after
            ) > ("security" in before):
                yield f"{where}: admits fewer callers"
            yield from _narrowed(_inputs(before), _inputs(after), (old, new), where, sent=True)
            yield from _narrowed(_replies(before), _replies(after), (old, new), where, sent=False)


def _inputs(operation):
    """All that a caller sends, as the schema of one object."""
    parts = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    body = operation.get("requestBody", {})
    parts.update({media: {**body, **content} for media, content in body.get("content", {}).items()})
    required = [name for name, part in parts.items() if part.get("required")]
    return {
        "properties": {name: part["schema"] for name, part in parts.items()},
        "required": required,
    }


def _replies(operation):
    return {
        "properties": {
            f"{status} {media}": content.get("schema", {})
            for status, reply in operation["responses"].items()
            for media, content in reply.get("content", {"": {}}).items()
        }
    }


def _forms(schema, spec):
    if "$ref" in schema:
        return _forms(spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]], spec)
    options = schema.get("anyOf") or schema.get("oneOf")
    return [form for option in options for form in _forms(option, spec)] if options else [schema]


def _narrowed(old, new, specs, where, sent):
    """Each old form of what is sent must still be taken, and each new reply be known."""
    pairs = [
        [(before, after) for after in _forms(new, specs[1])] for before in _forms(old, specs[0])
    ]
    for candidates in pairs if sent else zip(*pairs, strict=True):
        yield from min((list(_compare(*pair, specs, where, sent)) for pair in candidates), key=len)


def _compare(old, new, specs, where, sent):
    if old.get("type") != new.get("type"):
        yield from [f"{where}: has another type"] * 1000  # Never the closest of the forms.
        return
    required = set(new.get("required", [])) - set(old.get("required", []))
    dropped = set(old.get("required", [])) - set(new.get("required", []))
    for name in required if sent else dropped:
        yield f"{where}: {name} is {'newly' if sent else 'no longer'} required"
    if sent:
        tighter = [key for key in _UPPER if new.get(key, 1e999) < old.get(key, 1e999)]
        tighter += [key for key in _LOWER if new.get(key, -1e999) > old.get(key, -1e999)]
        tighter += [
            key for key in ("pattern", "default") if key in new and new[key] != old.get(key)
        ]
        if "enum" in new and not set(old.get("enum", [object()])) <= set(new["enum"]):
            tighter.append("enum")
        yield from (f"{where}: its {key} has changed" for key in tighter)
    for name, schema in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from _narrowed(schema, new["properties"][name], specs, f"{where} {name}", sent)
        else:
            yield f"{where}: {name} is gone"
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
            yield from _narrowed(old[key], new[key], specs, where, sent)
