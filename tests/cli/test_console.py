"""Consoles as Windows has them: with a legacy code page, or none at all."""

import io
import sys
from pathlib import Path

from deblur_core.cli.output import prepare_streams, print_json


def test_signs_that_a_code_page_lacks_are_spelled_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp437", write_through=True))
    prepare_streams()
    print("9 × 9, ‖r‖ – größer 星", end="")
    assert console.buffer.getvalue().decode("cp437") == "9 x 9, ||r|| - größer \\u661f"


def test_json_has_null_for_what_is_no_number(capsys):
    print_json({"psnr": float("inf"), "curve": (float("nan"), 1.5), "note": "NaN"})
    assert "".join(capsys.readouterr().out.split()) == '{"psnr":null,"curve":[null,1.5],"note":"NaN"}'


def test_a_command_works_without_a_console(deblur, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        status, *_ = deblur("restore blurred.npy --psf box --solver wiener -o out.npy")
        for stream in (sys.stdout, sys.stderr):
            stream.close()
    assert (status, Path("out.npy").exists()) == (0, True)
