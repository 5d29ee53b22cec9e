"""What a failing program tells its author."""

import subprocess

from runner.bard import Bard


def report_of(bard: Bard, source: str) -> str:
    outcome = bard.run_script(source)
    assert outcome.status == 1 and outcome.errors.startswith("ERROR: ")
    return outcome.errors


def pointed_at(report: str) -> str:
    """The quoted source line, from the caret on."""
    lines = report.splitlines()
    row = next(row for row, line in enumerate(lines) if line.strip(" \t|").startswith("^"))
    return lines[row - 1][lines[row].index("^"):]


def mentions_in_order(report: str, *phrases: str) -> bool:
    for phrase in phrases:
        _, found, report = report.partition(phrase)
        if not found:
            return False
    return True


def test_a_report_has_the_cause_the_place_and_the_source_line(bard: Bard) -> None:
    report = report_of(bard, '(define method (area (n Number)) (* n n))\n'
                             '\n'
                             '(display (area "circle"))\n')
    assert report.startswith("ERROR: no method of area takes (<string>) [<no-applicable-method>]\n")
    assert "script.bard:3:10" in report
    assert '(display (area "circle"))' in report
    assert pointed_at(report) == '(area "circle"))'


def test_columns_count_characters(bard: Bard) -> None:
    report = report_of(bard, '(list "λλλ" (/ 1 0))')
    assert "script.bard:1:13" in report
    assert pointed_at(report) == "(/ 1 0))"


def test_the_calls_are_listed_innermost_first(bard: Bard) -> None:
    report = report_of(bard, "(define method (inner x) (+ 1 (/ x 0)))\n"
                             "(define method (middle x) (+ 1 (inner x)))\n"
                             "(define method (outer x) (+ 1 (middle x)))\n"
                             "(display (outer 1))\n")
    assert mentions_in_order(report, "script.bard:1:31", "script.bard:2:32", "script.bard:3:31",
                             "script.bard:4:10")
    assert mentions_in_order(report.partition("^")[2], "inner", "middle", "outer")


def test_an_error_under_a_library_call_points_into_the_program(bard: Bard) -> None:
    report = report_of(bard, "(display\n  (map (^ (x) (/ 1 x)) [1 0]))")
    assert pointed_at(report).startswith("(/ 1 x)")
    assert mentions_in_order(report, "script.bard:2:15", "script.bard:2:3")


def test_an_argument_of_a_macro_keeps_its_place(bard: Bard) -> None:
    report = report_of(bard, "(define macro (twice form) `(begin ,form ,form))\n"
                             "(twice\n"
                             "  (when true (/ 1 0)))\n")
    assert "script.bard:3:14" in report
    assert pointed_at(report).startswith("(/ 1 0)")


def test_code_that_a_macro_made_is_traced_to_its_use(bard: Bard) -> None:
    report = report_of(bard, "(define macro (invert x) `(/ 1 ,x))\n"
                             "(define method (f x)\n"
                             "  (+ 1 (invert x)))\n"
                             "(display (f 0))\n")
    assert mentions_in_order(report, "script.bard:3:8", "script.bard:4:10")


def test_a_macro_that_fails_is_traced_to_its_use(bard: Bard) -> None:
    report = report_of(bard, '(define macro (broken) (error "cannot expand"))\n'
                             "(list 1\n"
                             "      (broken))\n")
    assert mentions_in_order(report, "cannot expand", "script.bard:3:7")


def test_a_malformed_form_is_pointed_at(bard: Bard) -> None:
    report = report_of(bard, "(list 1\n      (if))")
    assert mentions_in_order(report, "<syntax-error>", "script.bard:2:7")


def test_an_unclosed_bracket_is_pointed_at_where_it_opened(bard: Bard) -> None:
    report = report_of(bard, "(def a 1)\n  (def b\n    [1 2]\n\n(def c 3)\n")
    assert mentions_in_order(report, "<read-error>", "script.bard:2:3")
    assert pointed_at(report) == "(def b"


def test_an_unclosed_string_is_pointed_at_where_it_opened(bard: Bard) -> None:
    assert pointed_at(report_of(bard, '(display "one)\n(newline)\n')) == '"one)'


def test_a_stray_bracket_is_pointed_at(bard: Bard) -> None:
    assert "script.bard:1:8" in report_of(bard, "(+ 1 2))")


def test_an_unbound_name_suggests_the_nearest(bard: Bard) -> None:
    assert mentions_in_order(report_of(bard, "(revrese [1 2])"), "revrese", "<unbound-variable>",
                             "reverse")
    assert "distance" in report_of(bard, "(def distance 1)\n(display distnace)")


def test_a_name_like_no_other_gets_no_suggestion(bard: Bard) -> None:
    assert "mean" not in report_of(bard, "(qzqzqzqzqz 1)")


def test_a_report_follows_what_was_printed(bard: Bard) -> None:
    outcome = bard.run("-e", '(print 1) (error "stop")', stderr=subprocess.STDOUT)
    assert outcome.output.startswith("1\nERROR: stop")


def test_forms_that_are_in_no_file_are_quoted_too(bard: Bard) -> None:
    source = "(list 1\n  (/ 1 0))"
    for outcome in bard.run("-e", source), bard.run("-", stdin=source):
        assert ":2:3" in outcome.errors
        assert pointed_at(outcome.errors) == "(/ 1 0))"


def test_the_habits_of_other_lisps_get_their_counterparts(bard: Bard) -> None:
    assert "Did you mean first?" in report_of(bard, "(car [1 2])")
    assert "Did you mean begin?" in report_of(bard, "(progn 1 2)")
    assert "Did you mean define method?" in report_of(bard, "(defn twice [x] (* 2 x))")
    assert "takes a map and perhaps a default" in report_of(bard, "(size:)")


def test_the_methods_shown_are_those_that_a_program_can_use(bard: Bard) -> None:
    assert "%" not in report_of(bard, "(first 5)")
    assert report_of(bard, '(+ 1 "a")').endswith("Its method is:\n    (+ Number *)\n")


def test_a_method_that_has_declined_is_explained_and_not_listed(bard: Bard) -> None:
    for call in ["(put! (cell 0) 5)", "(put! 1 2 3)", "(get 5)", "(get 5 1)", '(< 1 "a")',
                 '(compare 1.5 "a")', '(max 1 "a")']:
        report = report_of(bard, call)
        assert "does not take these values" in report and "Its method" not in report
    assert report_of(bard, "(keys 5)").endswith("Its method is:\n    (keys List)\n")
    assert "(put! value cell) fills a cell" in report_of(bard, "(put! (cell 0) 5)")
    report = report_of(bard, "(define schema <a>) (define method (put! (a <a>) x) x) (put! 1 2)")
    others = report.split("Its other methods are:\n")[1].splitlines()
    assert others[-1] == "    (put! <a> Anything)" and not any("<cell>" in line for line in others)
