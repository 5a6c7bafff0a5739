"""For plugin authors' tests."""

from deblur_core.authoring.conformance import check_plugin
from deblur_core.plugin.contract import Plugin
from deblur_core.plugin.registry import REGISTRY

__all__ = ["assert_conforms"]


def assert_conforms(plugin: str | Plugin | type[Plugin]) -> None:
    """Fail, with advice, unless the plugin passes the checks of `deblur plugins check`.

    Args:
        plugin: A class, an instance, or a registered name such as "median" or "denoiser:tv".
    """
    __tracebackhide__ = True
    given = REGISTRY.named(plugin) if isinstance(plugin, str) else [plugin]
    if faults := [str(finding) for each in given for finding in check_plugin(each, advise=False) if finding.fault]:
        raise AssertionError("\n".join(faults))
