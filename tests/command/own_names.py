"""Names that a program shares with the library or a macro's module, across processes and tools."""
from runner.bard import Bard

TIDY = """(module tidy export: [doubled])
(define method (helper x) (* 2 x))
(define macro (doubled x) `(helper ,x))"""


def test_a_macro_finds_its_helper_after_an_image(bard: Bard) -> None:
    (bard.folder / "tidy.bard").write_text(TIDY)
    bard.run("-e", '(import tidy only: [doubled]) (save-image "image")')
    (bard.folder / "tidy.bard").unlink()
    outcome = bard.run("--image", "image", "-e", "(let ((helper 4)) (doubled helper))")
    assert (outcome.output, outcome.errors) == ("8\n", "")


def test_check_accepts_a_macro_with_a_private_helper(bard: Bard) -> None:
    (bard.folder / "tidy.bard").write_text(TIDY)
    (bard.folder / "main.bard").write_text('(import tidy)\n(print #"{(tidy:doubled 4) ~d}")')
    outcome = bard.run("check", "--strict", "main.bard")
    assert (outcome.output, outcome.errors) == ("", "")


def test_a_name_can_be_defined_after_an_image(bard: Bard) -> None:
    bard.run("-e", '(define method (early) (while 1 2)) (save-image "image")')
    outcome = bard.run("--image", "image", "-e", "(def while +) (early)")
    assert (outcome.output, outcome.errors) == ("3\n", "")


def test_an_error_points_into_a_field(bard: Bard) -> None:
    (bard.folder / "name.bard").write_text('(print #"a {1}\n b {absent ~d}")')
    assert "name.bard:2:5" in bard.run("name.bard").errors
    (bard.folder / "call.bard").write_text('(print #"a {1}\n b {(/ 1 0) ~d}")')
    assert "call.bard:2:5" in bard.run("call.bard").errors
