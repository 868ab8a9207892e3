"""From a modelling library's keywords to those of `disklp.solve`."""

import difflib
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from disklp.api.matrix_solving import SOLVE_KEYWORDS
from disklp.io.solution import solution_format
from ooc.errors import Error, OptionError

_FLAG_WORDS = {"on": True, "true": True, "yes": True, "off": False, "false": False, "no": False}
_MISSPELT = 0.8  # a name this similar to one of disklp's is no other solver's option


def translated(
    keywords: Mapping[str, Any], renamed: Mapping[str, str], idle: Collection[str]
) -> dict[str, Any]:
    """The keywords by disklp's names, which prevail, without those that are None or `idle`."""
    given = {key: value for key, value in keywords.items() if value is not None and key not in idle}
    return {new: given.pop(old) for old, new in renamed.items() if old in given} | given


def solution_option(path: Any, keyword: str) -> dict[str, Any]:
    """The option that writes the file which a library's `keyword` names, if its format is known."""
    if path is None:
        return {}
    try:
        solution_format(path)
    except Error as error:
        warnings.warn(f"{keyword} is not written: {error}", stacklevel=3)
        return {}
    return {"solution": path}


def listed_options(options: Any) -> dict[str, Any]:
    """Keywords from a dict, or from a list as PuLP takes. Another solver's get a warning."""
    if not isinstance(options, Iterable):
        raise OptionError(f"options is {options!r:.60}: give a list such as ['core=1G']")
    pairs = options.items() if isinstance(options, Mapping) else _pairs(options)
    own, foreign = {}, []
    for given, value in pairs:
        name = str(given).lstrip("-").replace("-", "_")
        if difflib.get_close_matches(name, SOLVE_KEYWORDS, 1, _MISSPELT):
            own[name] = _FLAG_WORDS.get(value.lower(), value) if isinstance(value, str) else value
        else:
            foreign.append(str(given))
    if foreign:
        warnings.warn(f"disklp has no option {', '.join(foreign)}: it is ignored", stacklevel=4)
    return own


def _pairs(options: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    """Names and values, from `("core", "1G")`, `"core=1G"`, `"core 1G"` or `"--core", "1G"`."""
    items = [options] if isinstance(options, str) else list(options)
    while items:
        item = items.pop(0)
        if isinstance(item, tuple | list) and len(item) == 2:
            yield item[0], item[1]
            continue
        name, *value = re.split(r"\s*=\s*|\s+", str(item).strip(), maxsplit=1)
        if not value and items and _is_value(items[0]):
            value = [items.pop(0)]
        if name:
            yield name, value[0] if value else True


def _is_value(item: Any) -> bool:
    """Whether this item of a list belongs to the bare name before it."""
    if not isinstance(item, str):
        return not isinstance(item, tuple | list)
    name = re.split(r"[\s=]", item.strip())[0].replace("-", "_")
    return not item.startswith("-") and name not in SOLVE_KEYWORDS
