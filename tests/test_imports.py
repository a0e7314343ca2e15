"""Imports run one way, as docs/architecture.md shows."""

import ast
from importlib import import_module

import pytest

from tests.support import ROOT

BASE = {"errors", "notices", "rounding", "settings", "contract", "shell"}
MAY_IMPORT = {
    "errors": set(),
    "notices": set(),
    "rounding": set(),
    "settings": {"errors"},
    "contract": {"errors", "settings"},
    "plotting": set(),
    "shell": set(),
    "passwords": {"errors"},
    "registry": {"errors"},
    "yaml_file": {"errors", "notices", "passwords"},
    "tables": BASE,
    "reliability": BASE | {"tables", "yaml_file"},
    "weather": BASE | {"tables"},
    "farm": BASE | {"reliability", "weather"},
    "examples": BASE,
    "study": BASE | {"plotting", "passwords", "registry", "yaml_file"},
    "models": BASE
    | {"plotting", "registry", "tables", "reliability", "weather", "farm", "examples", "study", "yaml_file"},
    "config": BASE | {"passwords", "registry", "study", "yaml_file"},
    "api": BASE | {"config", "study", "yaml_file"},
    "cli": BASE | {"passwords", "registry", "config", "study", "examples"},
    "testing": BASE | {"api", "study"},
    "__main__": {"cli"},
    "__init__": BASE | {"api", "plotting", "study"},
}
MATHEMATICS = {"farm", "reliability", "tables", "weather"}
FRAMEWORKS = {"hydra", "omegaconf", "optuna", "mlflow", "matplotlib"}
PUBLIC = {
    "cbmstudy",
    "cbmstudy.farm",
    "cbmstudy.reliability",
    "cbmstudy.tables",
    "cbmstudy.weather",
    "cbmstudy.testing",
}


def imports(folder):
    """Yield (file, module, name) for every import under a folder or in a file, those inside functions too."""
    for file in [folder] if folder.is_file() else folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file, node.module, alias.name) for alias in node.names)


LAYERS = [path for path in (ROOT / "cbmstudy").iterdir() if path.suffix == ".py" or any(path.glob("*.py"))]


@pytest.mark.parametrize("layer", sorted(LAYERS), ids=lambda path: path.stem)
def test_a_layer_imports_only_those_below_it(layer):
    for file, module, name in imports(layer):
        package, *inner = f"{module}.{name}".split(".")
        if package == "cbmstudy":
            assert inner[0] in MAY_IMPORT[layer.stem] | {layer.stem}, f"{file} imports {module}.{name}"
        assert not package.startswith("cbmstudy_"), f"{file} imports a plugin"
        assert layer.stem not in MATHEMATICS or package not in FRAMEWORKS, f"{file} imports {package}"


@pytest.mark.parametrize("plugin", sorted((ROOT / "plugins").glob("**/cbmstudy_*/")), ids=lambda path: path.name)
def test_a_plugin_imports_only_the_public_api(plugin):
    for file, module, name in imports(plugin):
        package = module.partition(".")[0]
        if package == "cbmstudy":
            assert module in PUBLIC and name in import_module(module).__all__, f"{file} imports {module}.{name}"
        assert package == plugin.name or not package.startswith("cbmstudy_"), f"{file} imports another plugin"


@pytest.mark.parametrize("module", sorted(PUBLIC))
def test_every_public_name_exists(module):
    assert all(getattr(import_module(module), name) is not None for name in import_module(module).__all__)
