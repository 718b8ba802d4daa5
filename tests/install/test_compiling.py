import re
import sys
from pathlib import Path

import numba
import pytest

from appliance.install.compiling import use_everything


@pytest.mark.slow
def test_installing_uses_every_compiled_function(tmp_path):
    """One that is only called by another comes out of the cache within that one."""
    use_everything(tmp_path)
    for path in Path("appliance").rglob("*.py"):
        if "@numba.njit" in (source := path.read_text()):
            module = vars(sys.modules[".".join(path.with_suffix("").parts)])
            compiled = {name: x for name, x in module.items() if isinstance(x, numba.core.dispatcher.Dispatcher)}
            inner = {name for x in compiled.values() for name in x.py_func.__code__.co_names}
            assert len(compiled) == len(re.findall(r"@numba.njit\(cache=True", source)), path
            assert [name for name, x in compiled.items() if not x.signatures and name not in inner] == [], path
