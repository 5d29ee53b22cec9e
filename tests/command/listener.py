"""The listener on a terminal: editing, completion, history, interruption and commands."""

import stat

from runner.bard import Bard
from runner.commands import large
from runner.terminal import (CONTROL_A, CONTROL_C, CONTROL_D, CONTROL_E, CONTROL_R, DOWN, LEFT, UP,
                             terminal)


def test_it_greets_evaluates_and_leaves(bard: Bard) -> None:
    with terminal(bard) as screen:
        assert ",help" in screen.prompt()
        assert screen.enter("(+ 1 2) (values 4 5)") == "3\n4\n5\nbard> "
        assert screen.enter("[*1 *2]") == "[4 3]\nbard> "
        assert screen.enter("") == "bard> "
        assert screen.enter('(display "no line end")') == "no line end\nbard> "
        screen.press(CONTROL_D)
        assert screen.status() == 0
    with terminal(bard, "repl") as screen:
        screen.prompt()
        screen.press("(exit 7)\r")
        assert screen.status() == 7


@large
def test_an_entry_goes_on_until_its_forms_are_complete(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        assert screen.enter('(list #\\( ; )\r"a)\rb" #| ) \r|# \'\rc)').endswith(
            '\n[#\\( "a)\\nb" c]\nbard> ')
        assert "mismatched ]" in screen.enter("(list (1]")
        screen.press("(list 1\r")
        screen.until("\n")
        assert "listener:2:9" in screen.enter("(if))")


@large
def test_interpolated_and_raw_texts_end_where_the_reader_ends_them(bard: Bard) -> None:
    entries = {
        '#"a{(+ 1 2)}("': '"a3("',
        '#"\\{ {(str "}" #\\")}"': '"{ }\\""',
        '#"a\r{(+ 1\r2)}b"': '"a\\n3b"',
        '(list #"{#"{1 ~,2f}"})"\r2)': '["1.00)" 2]',
        '#r"a\\"': '"a\\\\"',
        '#r"(""\r{"': '"(\\"\\n{"',
        '(list #r"\\"\r#r"")': '["\\\\" ""]',
    }
    with terminal(bard) as screen:
        screen.prompt()
        for keys, shown in entries.items():
            assert ("\n" + screen.enter(keys)).endswith(f"\n{shown}\nbard> "), keys
        assert "ERROR" in screen.enter('#"{(+ 1]}"')
        assert "ERROR" in screen.enter('(list #"{}")')


@large
def test_any_line_of_an_entry_can_be_edited(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        keys = f"(list 1\r2\r4{UP}{CONTROL_E} 3{CONTROL_A}0 {DOWN}{CONTROL_E})"
        assert screen.enter(keys).endswith("\n[1 0 2 3 4]\nbard> ")


@large
def test_editrc_can_choose_the_keys_of_vi(bard: Bard) -> None:
    with terminal(bard, EDITRC=bard.write("editrc", "bind -v\n")) as screen:
        screen.prompt()
        assert screen.enter("(+ 1 23)\x1bhx") == "3\nbard> "
        assert screen.enter("(rever\t\r[1 2])").endswith("[2 1]\nbard> ")


@large
def test_keys_work_on_characters_in_any_locale(bard: Bard) -> None:
    with terminal(bard, LC_ALL="C") as screen:
        screen.prompt()
        assert screen.enter(f'"λ世界😀é"{LEFT}{LEFT}\x7f{LEFT}ü') == '"λ世ü界é"\nbard> '


@large
def test_what_is_pasted_is_not_taken_for_keys(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        pasted = '(def rev\t1)\r\n(list rev\r\t"a\tb\r\n\r\nλ")'
        assert screen.enter(f"\x1b[200~{pasted}\x1b[201~").endswith(
            '\n1\n[1 "a\\tb\\n\\nλ"]\nbard> ')
        long = "(+ " + "1 " * 1500 + ")"
        assert screen.enter(f"\x1b[200~{long}\x1b[201~").endswith("1500\nbard> ")


@large
def test_tab_leaves_out_the_private_parts_of_modules(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        screen.enter("(import bard.time)")
        assert screen.enter("'(bard.time.tzif:read-t\t)") == "[bard.time.tzif:read-t]\nbard> "


@large
def test_tab_completes_names(bard: Bard) -> None:
    bard.write("geo/shapes.bard",
               "(module geo.shapes export: [perimeter]) (def perimeter 12) (def secret 13)")
    with terminal(bard) as screen:
        screen.prompt()
        screen.enter("(import geo.shapes as: g) (def größe-of-it 11)")
        assert screen.enter("(rever\t [grö\t geo.\tper\t g:p\t g::s\t])") == "[13 12 12 11]\nbard> "
        assert screen.enter("(Listing:seco\t [1 2])") == "2\nbard> "
        assert screen.enter(",apro\t readtable-w").startswith("  readtable-with")
        screen.press("(take-\t")
        assert "take-by     take-while" in screen.prompt()
        assert screen.enter("w\t odd? [1 2])") == "[1]\nbard> "


@large
def test_history_lasts_across_runs(bard: Bard) -> None:
    with terminal(bard) as screen, terminal(bard) as other:
        screen.prompt()
        other.prompt()
        screen.enter('(str "λ"\r1)')
        other.enter("(* 6 7)")
        screen.enter("'last")
    assert stat.S_IMODE((bard.folder / "history").stat().st_mode) == 0o600
    with terminal(bard) as screen:
        screen.prompt()
        assert screen.enter(UP + UP) == "42\nbard> "
        screen.press(CONTROL_R + "str" + CONTROL_E + "\r")
        screen.until('\n"λ1"\n')


@large
def test_control_c_discards_an_entry_or_interrupts(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        screen.press("(exit" + CONTROL_C)
        screen.prompt()
        for waiting in ["(loop () (try (sqrt 2) (catch (e Error) 1)) (recur))", "(sleep 1000)"]:
            screen.press(f"(ensure 1 (begin (print (* 11 11)) {waiting}) (print 'cleaned))\r")
            screen.until("121\n")
            screen.press(CONTROL_C)
            assert "cleaned" in screen.until("ERROR: interrupted")
            assert screen.prompt().endswith("\nbard> ")
        assert screen.enter("(+ 1 2)") == "3\nbard> "


@large
def test_actors_run_on_while_it_waits(bard: Bard) -> None:
    with terminal(bard, "--threads", "1") as screen:
        screen.prompt()
        screen.enter('(register \'watcher (spawn (^ () (loop () (unless (file-exists? "go") '
                     "(sleep 0.01) (recur))) (gc) (print (* 11 11)) (receive))))")
        screen.press(CONTROL_R)
        screen.until("bck")
        bard.write("go", "")
        screen.until("121\n")
        screen.press(CONTROL_C)
        screen.prompt()
        assert "watcher" in screen.enter(",actors")


@large
def test_results_are_laid_out_and_cut_short(bard: Bard) -> None:
    with terminal(bard, columns=40) as screen:
        screen.prompt()
        lines = screen.enter("(map range (range 9))").splitlines()
        assert len(lines) > 3 and max(map(len, lines)) < 40
        shown = screen.enter("(range 1000000)")
        assert shown.count("\n") < 45 and "(pp *1)" in shown
        assert screen.enter("(length *1)") == "1000000\nbard> "


@large
def test_colour_respects_no_color(bard: Bard) -> None:
    for kind, no_color, has_colour in [("xterm", "", True), ("xterm", "1", False),
                                       ("dumb", "", False)]:
        with terminal(bard, TERM=kind, NO_COLOR=no_color) as screen:
            screen.prompt()
            assert "ERROR" in screen.enter("(if 1)")
            assert screen.enter("(+ 1\r2)").endswith("3\nbard> ")
            assert (b"\x1b[1;31mERROR" in screen.received) == has_colour
            assert (b"\x1b[0m" in screen.received) == has_colour


@large
def test_the_prompt_names_the_module(bard: Bard) -> None:
    bard.write("tools.bard", "(module tools export: []) (def hidden 5)")
    with terminal(bard) as screen:
        screen.prompt()
        assert screen.enter(",module tools") == "bard:tools> "
        assert screen.enter("hidden") == "5\nbard:tools> "
        assert screen.enter(",module user") == "bard> "


@large
def test_a_session_can_be_saved_and_resumed(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        screen.enter("(define method (half n) (let ((two 2)) (/ n two))) (trace half)")
        screen.enter("(call/cc identity)")
        assert "Saved" in screen.enter(",save work.image")
    with terminal(bard, "--image", "work.image") as screen:
        screen.prompt()
        assert screen.enter("(half 5)") == "5/2\nbard> "
        screen.enter("(half 'x)")
        assert screen.enter("[n two]") == "[x 2]\nbard[1]> "


@large
def test_a_form_can_read_the_lines_that_follow_it(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        screen.press("(begin (print (* 11 11)) (upcase (read-line)))\r")
        screen.until("121\n")
        assert screen.enter("(not a form") == '"(NOT A FORM"\nbard> '


@large
def test_an_exit_from_another_actor_gives_the_terminal_back(bard: Bard) -> None:
    with terminal(bard) as screen:
        screen.prompt()
        screen.enter('(spawn (^ () (loop () (sleep 0.01)'
                     '(if (file-exists? "go") (exit 5) (recur)))))')
        assert not screen.echoes()
        bard.write("go", "")
        assert screen.status() == 5 and screen.echoes()


@large
def test_a_script_does_not_load_the_editor(bard: Bard) -> None:
    probe = '(print (if (search "libedit" (contents "/proc/self/maps")) \'loaded \'absent))'
    with terminal(bard, "-e", probe) as screen:
        assert screen.status() == 0 and screen.plain == "absent\n"
    with terminal(bard) as screen:
        screen.prompt()
        assert screen.enter(probe) == "loaded\nbard> "
