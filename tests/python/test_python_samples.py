"""The samples and the manual's examples, as a user runs them."""

import re

import numpy as np

import blochcl


def error_of(source):
    """The RMS error of |Mxy|, further from the disc's rim than the design's resolution."""
    position, offset = np.linspace(-0.1, 0.1, 50), np.linspace(-1, 1, 4)
    radius = np.hypot(position[:, None], position)
    result = blochcl.run(source, b1_scale=1 + 0.1 * offset, df=30 * offset, x=position, y=position)
    squares = (abs(result.mxy) - (radius < 0.04)) ** 2
    return np.sqrt(np.mean(squares[..., abs(radius - 0.04) > 0.012]))


def test_refining_halves_the_error_over_b1_and_off_resonance(python, root, tmp_path):
    printed = python(root / "samples/python/refine_2d.py")
    before, after = map(float, re.findall(r"\d\.\d+", printed))
    start = blochcl.Design(
        "spiral", size=0.08, fov=0.24, resolution=0.012, flip="90deg", dt="16us", max_slew=60
    )
    assert after <= before / 2 and error_of(tmp_path / "refined.csv") <= error_of(start) / 2
    assert (tmp_path / "refined.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_examples_run(python, root):
    examples = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL)
    assert python("-c", "".join(examples)).startswith("(201, 201) -0.1 ")


def test_the_example_of_derivatives_runs(python, root):
    text = (root / "docs/derivatives.md").read_text(encoding="utf-8")
    assert python("-c", re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]) == "(40,) (40, 3)\n"
