"""Messages to other processes and nodes that meet a slow receiver, a full heap or a dead server."""

import signal
from collections.abc import Iterator

from runner.background import Running
from runner.bard import Bard
from runner.commands import only_for_normal_build
from runner.network import PATIENCE, TOKEN, Network, await_nodes

SMALL_HEAP = "--max-heap=32M"


def at_each_place(bard: Bard, source: str, heap: str = SMALL_HEAP) -> Iterator[tuple[str, str]]:
    """The output and errors of a program whose `place` is a child process, and then a node."""
    with Network(bard) as network:
        server = network.start_server()
        network.start(heap, "node", "--join", server.url, "--token", TOKEN, "--name", "far",
                      "--allow-spawn", f"--timeout={PATIENCE}")
        for preamble in ["(def place 'process)",
                         f'{server.join()} {await_nodes("far")} (def place "far")']:
            outcome = bard.run_script(preamble + source, heap)
            yield outcome.output, outcome.errors


def flood(pause: str) -> str:
    """Prints how many MB a sender has got ahead after each message of a receiver that pauses so."""
    return f"""
        (def main (self))
        (def slow (spawn (^ () (loop () (receive wait: true [['job _] -> {pause}])
                                        (send main 'done)
                                        (recur)))
                         on: place))
        (def sent (cell 0))
        (def page (pad-left "" 100000))
        (def sender (spawn (^ () (for ((_ (range 1000)))
                                   (send slow ['job page])
                                   (swap! sent + 1)))))
        (for ((_ (range 5))) (receive) (print (quotient (get sent) 10)))
        (stop sender)"""


@only_for_normal_build
def test_a_receiver_that_sleeps_gets_a_bounded_allowance(bard: Bard) -> None:
    for output, errors in at_each_place(bard, flood("(sleep 0.7)"), "--max-heap=1G"):
        assert errors == "" and int(output.split()[-1]) < 14


@only_for_normal_build
def test_so_does_one_that_waits_for_other_actors(bard: Bard) -> None:
    pause = "(begin (send-after 0.7 (self) 'ring) (receive wait: true ['ring -> 1]))"
    for output, errors in at_each_place(bard, flood(pause), "--max-heap=1G"):
        assert errors == "" and int(output.split()[-1]) < 60


@only_for_normal_build
def test_an_actor_that_is_stuck_is_not_sent_more_than_its_heap_can_hold(bard: Bard) -> None:
    source = """
        (def stuck (spawn (^ () (await (spawn (^ () (sleep 3))))
                                (every? (^ (n) (= (first (receive)) n)) (range 600)))
                          on: place))
        (def page (pad-left "" 100000))
        (for ((n (range 600))) (send stuck [n page]))
        (print (await stuck))"""
    assert set(at_each_place(bard, source)) == {("true\n", "")}


@only_for_normal_build
def test_a_slow_receiver_outlasts_messages_that_grow_when_they_are_read(bard: Bard) -> None:
    source = """
        (def slow (spawn (^ () (for ((_ (range 300))) (sleep 0.005) (make-vector 10000 0))
                               (every? (^ (n) (= (first (receive)) n)) (range 2000)))
                         on: place))
        (def zeros (as <pair> (make-vector 3000 0)))
        (for ((n (range 2000))) (send slow (cons n zeros)))
        (print (await slow))"""
    assert set(at_each_place(bard, source)) == {("true\n", "")}


@only_for_normal_build
def test_an_actor_gets_the_message_that_it_wants_from_behind_many_others(bard: Bard) -> None:
    source = """
        (def picky (spawn (^ () (receive wait: 60 ['last -> 'found])) on: place))
        (for ((_ (range 120))) (send picky (pad-left "" 100000)))
        (send picky 'last)
        (print (await picky))"""
    assert set(at_each_place(bard, source)) == {("found\n", "")}


# The actor that calls it keeps three quarters of the heap for a while.
HOARD = """
    (define method (hoard seconds started)
      (let ((pages (map (^ (_) (make-vector 125000 0)) (range 22))))
        (started)
        (sleep seconds)
        (length pages)))
    (define method (large) (pad-left "" 6000000))
    (def main (self))
"""


@only_for_normal_build
def test_a_full_heap_delays_a_message(bard: Bard) -> None:
    # The second is small on its way, and large once it has been read.
    for contents in ["(large)", "(make-vector 1000000 0)"]:
        source = HOARD + f"""
            (def receiver (spawn (^ () (hoard 1 (^ () (send main 'full)))
                                       (map (^ (_) (first (receive wait: 20))) (range 4)))
                                 on: place))
            (receive)
            (for ((n (range 4))) (send receiver [n (when (= n 2) {contents})]))
            (print (await receiver))"""
        assert set(at_each_place(bard, source)) == {("[0 1 2 3]\n", "")}


@only_for_normal_build
def test_a_full_heap_delays_the_values_and_the_end_of_an_actor(bard: Bard) -> None:
    source = HOARD + """
        (def far (spawn (^ () (receive) (send main (make-vector 800000 0)) (make-vector 800000 0))
                        on: place))
        (monitor far)
        (hoard 1 (^ () (send far 'go)))
        (print (length (receive)) " " (last (receive)) " " (length (await far)))"""
    assert set(at_each_place(bard, source)) == {("800000 normal 800000\n", "")}


@only_for_normal_build
def test_a_stop_overtakes_a_message_that_waits_for_memory(bard: Bard) -> None:
    source = HOARD + """
        (def receiver (spawn (^ () (send main (spawn (^ () (hoard 600 (^ () (send main 'full))))))
                                   (length (receive)))
                             on: place))
        (receive wait: true ['full -> 1])
        (send receiver (make-vector 900000 0))
        (stop (receive))
        (print (await receiver))"""
    assert set(at_each_place(bard, source)) == {("900000\n", "")}


@only_for_normal_build
def test_small_messages_outlast_a_heap_that_is_over_its_limit(bard: Bard) -> None:
    source = """
        (def main (self))
        (define method (overfill)
          (let ((kept (cell nothing)))
            (try (loop () (swap! kept (partial cons 0)) (recur)) (catch (_ <limit-error>) nothing))
            (send main 'full)
            (sleep 1)
            (length (get kept))))
        (def receiver (spawn (^ () (overfill) (every? (^ (n) (= (first (receive)) n)) (range 3000)))
                             on: place))
        (receive)
        (for ((n (range 3000))) (send receiver [n (pad-left "" 3000)]))
        (print (await receiver))"""
    assert set(at_each_place(bard, source)) == {("true\n", "")}


@only_for_normal_build
def test_the_next_send_warns_of_a_message_that_could_not_be_read(bard: Bard) -> None:
    source = """
        (def main (self))
        (def picky (spawn (^ () (eval '(define schema <size> (n type: Integer)))
                                (loop () (send main (receive)) (recur)))
                          on: place))
        (define schema <size> n)
        (define method (echoed message)
          (try (send picky message) (catch (w Warning) (print (condition-message w))))
          (print (receive)))
        (echoed 0)
        (send picky (make <size> n: "big"))
        ;; The answer to this comes after the news of the drop.
        (try (send picky 'after) (catch (w Warning) (print (condition-message w))))
        (receive)
        (echoed 1)
        (echoed 2)"""
    for output, _ in at_each_place(bard, source):
        first, warning, *others = output.splitlines()
        assert (first, others) == ("0", ["1", "2"])
        assert "dropped 1 message that it could not read" in warning and "<size>" in warning


@only_for_normal_build
def test_a_message_that_can_never_fit_is_unreadable(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        network.start(SMALL_HEAP, "node", "--join", server.url, "--token", TOKEN, "--name", "far",
                      "--allow-spawn", f"--timeout={PATIENCE}")
        outcome = bard.run_script(f"""
            {server.join()} {await_nodes("far")}
            (def main (self))
            (def echo (spawn (^ () (loop () (send main (receive)) (recur))) on: "far"))
            (for ((message [(pad-left "" 100000000) (make-vector 5000000 0)]))
              (send echo message)
              (try (send echo 1) (receive) (send echo 2)
                   (catch (w Warning) (print (condition-message w))))
              (receive))""")
        assert outcome.output.count("could not read: the heap is full") == 2


def send_without_a_server(network: Network, ending: str) -> Running:
    server = network.start_server()
    network.start_node(server, "--name", "far", "--allow-spawn")
    client = network.start("-e", f"""
        {server.join(timeout=3)} {await_nodes("far")}
        (def sink (spawn (^ () (loop () (receive) (recur))) on: "far"))
        (print 'ready) (flush) (read-line)
        (for ((n (range 1000))) (send sink n))
        {ending}""")
    assert client.output.readline() == "ready\n"
    server.kill()
    client.input.write("\n")
    client.input.flush()
    return client


@only_for_normal_build
def test_leaving_with_undelivered_messages_is_an_error(bard: Bard) -> None:
    leave = "(try (net.leave) (catch (e <actor-error>) (print (condition-message e)))) (values)"
    await_loss = "(loop () (when (net.nodes) (sleep 0.05) (recur))) (sleep 4)"
    words = "messages may not have been delivered"
    with Network(bard) as network:
        leaving, late, ending, aware = (
            send_without_a_server(network, each) for each in
            [leave, f"{await_loss} (send sink 'more) {leave}", "(values)",
             f"(monitor sink) (print (last (receive))) (send sink 'more) {leave}"])
        assert leaving.output.read().startswith(f"1000 {words}") and leaving.process.wait() == 0
        assert late.output.read().startswith(f"1001 {words}") and late.process.wait() == 0
        assert f"ERROR: 1000 {words}" in ending.errors.read() and ending.process.wait() == 1
        assert aware.output.read() == "unreachable\n" and aware.process.wait() == 0


@only_for_normal_build
def test_sending_to_a_node_that_has_left_is_no_error(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        node = network.start_node(server, "--name", "far", "--allow-spawn")
        client = network.start("-e", f"""
            {server.join()} {await_nodes("far")}
            (def sink (spawn (^ () (receive)) on: "far"))
            (print 'ready) (flush) (read-line)
            (send sink 'late)""")
        assert client.output.readline() == "ready\n"
        assert node.end_with(signal.SIGTERM) == 0
        client.input.close()
        assert (client.errors.read(), client.process.wait()) == ("", 0)
