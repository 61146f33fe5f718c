"""Reading YAML, in a config file or on the command line, without its surprises."""

from typing import Any, ClassVar

import yaml

from surrogate.core.errors import InputError

_LEFT_AS_TEXT = ("int", "float", "timestamp")


class _StrictLoader(yaml.SafeLoader):
    """Refuses a repeated key, of which PyYAML would keep only the last, and leaves numbers as text.

    YAML reads 010 as 8, 1:30 as 90 and 2027-01-02 as a date. The config reads its own numbers.
    """

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in resolvers if not tag.endswith(_LEFT_AS_TEXT)]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                raise InputError(
                    f"the config has '{name}' twice, on lines {lines[name]} and {line}; "
                    "merge them into one"
                )
            lines[name] = line
        return super().construct_mapping(node, deep)


def read_yaml(text: str, origin: object) -> Any:
    """Its numbers are text. `origin` names it in an error."""
    try:
        return yaml.load(text, _StrictLoader)
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not valid YAML: {' '.join(str(error).split())}") from None
