"""Numbered messages between nodes, while servers and nodes fail and packets go astray."""

import random
import re
import signal
import socket
import threading
from collections import Counter
from contextlib import suppress

from runner.background import Running
from runner.bard import Bard
from runner.commands import only_for_normal_build
from runner.network import (PATIENCE, TOKEN, WITH_TOKEN, Network, Server, await_nodes,
                            make_certificate, tls)
from runner.test import ROOT

# It answers each batch with how many messages it has had, and fails at a gap, a repeat or a swap.
COUNTER = """
    (define method (count-from expected pause)
      (receive wait: true
        [['report to] -> (send to expected) (count-from expected pause)]
        [[(= expected) _] -> (when (and pause (= (modulo expected 4) 0)) (sleep pause))
                             (count-from (+ expected 1) pause)]
        [[n _] -> (error "expected" expected "but got" n)]))
    (define method (start-counter pause)
      (let ((counter (spawn (^ () (count-from 0 pause)) on: "far"))) (monitor counter) counter))
    (def sent 0)
    (define method (send-numbered counter count padding)
      (for ((_ (range count))) (send counter [sent padding]) (set! sent (+ sent 1))))
    (define method (verdict counter)
      (send counter ['report (self)])
      (receive wait: true [(= sent) -> 'complete] [['down _ why] -> why] [other -> other]))
    (define method (say word) (print word) (flush))
"""

# It sends until it is given a line, so that whatever the test does meanwhile happens in mid-stream.
STREAM = """
    (def counter (start-counter nothing))
    (def reader (spawn read-line))
    (say (verdict counter))
    (loop () (send-numbered counter 50 "") (sleep 0.002) (when (alive? reader) (recur)))
    (say (verdict counter))
"""


def start_client(network: Network, join: str, source: str, *options: str) -> Running:
    return network.start(*options, "-e", f'{COUNTER} {join} {await_nodes("far")} {source}')


def tell(program: Running) -> None:
    program.input.write("\n")
    program.input.flush()


def pause(program: Server | Running) -> None:
    program.process.send_signal(signal.SIGSTOP)


@only_for_normal_build
def test_nothing_is_lost_when_servers_of_a_cluster_are_killed(bard: Bard) -> None:
    with Network(bard) as network:
        first, second, _ = network.start_cluster(3)
        network.start_node(first, "--name", "far", "--allow-spawn")
        client = start_client(network, second.join(), """
            (def counter (start-counter nothing))
            (for ((_ [1 2]))
              (say (verdict counter))
              (read-line)
              (send-numbered counter 3000 "")
              (say 'sent)
              (send-numbered counter 3000 ""))
            (say (verdict counter))""")
        # What a paused server has been given dies with it, so there is certain to be a gap to fill.
        for server in [first, second]:
            assert client.output.readline() == "complete\n"
            pause(server)
            tell(client)
            assert client.output.readline() == "sent\n"
            server.kill()
        assert client.output.readline() == "complete\n"


@only_for_normal_build
def test_nothing_is_lost_when_the_only_server_restarts(bard: Bard) -> None:
    make_certificate(bard, "server", "IP:127.0.0.1")
    for settings, ca in [(WITH_TOKEN, ""), (f"{WITH_TOKEN}\n{tls('server')}", "server.pem")]:
        with Network(bard) as network:
            server = network.start_server(settings)
            network.start_node(server, "--name", "far", "--allow-spawn", "--ca", ca)
            client = start_client(network, server.join(f'ca: "{ca}"'), STREAM)
            assert client.output.readline() == "complete\n"
            server.kill()
            network.start_server(settings, server.port_for("client"))
            tell(client)
            assert client.output.readline() == "complete\n"


@only_for_normal_build
def test_a_server_that_hangs_is_left_for_another(bard: Bard) -> None:
    with Network(bard) as network:
        first, second = network.start_cluster(2)
        network.start_node(first, "--name", "far", "--allow-spawn")
        client = start_client(network, second.join(timeout=8), STREAM)
        assert client.output.readline() == "complete\n"
        pause(second)
        tell(client)
        assert client.output.readline() == "complete\n"


def join_through(listener: socket.socket) -> str:
    url = f"nats://127.0.0.1:{listener.getsockname()[1]}"
    return f'(net.join "{url}" token: "{TOKEN}" timeout: {PATIENCE})'


def pass_on(source: socket.socket, sink: socket.socket) -> None:
    with suppress(OSError):
        while data := source.recv(1 << 16):
            sink.sendall(data)


MARK = b"~" * 100


def relay_and_break_off(listener: socket.socket, port: int, has_broken: threading.Event) -> None:
    """Stands between a client and its server, and hangs up once, in the midst of a message."""
    for _ in range(2):
        client = listener.accept()[0]
        with suppress(OSError), client, socket.create_connection(("127.0.0.1", port)) as server:
            threading.Thread(target=pass_on, args=(client, server), daemon=True).start()
            while (data := server.recv(1 << 16)) and (has_broken.is_set() or MARK not in data):
                client.sendall(data)
            client.sendall(data[:data.find(MARK) + 1])
            has_broken.set()
            client.shutdown(socket.SHUT_RDWR)


@only_for_normal_build
def test_half_a_message_does_not_spoil_the_next_connection(bard: Bard) -> None:
    has_broken = threading.Event()
    with Network(bard) as network, socket.create_server(("127.0.0.1", 0)) as listener:
        server = network.start_server()
        network.start_node(server, "--name", "far", "--allow-spawn")
        threading.Thread(target=relay_and_break_off, daemon=True,
                         args=(listener, server.port_for("client"), has_broken)).start()
        client = start_client(network, join_through(listener), """
            (define method (tildes) (join-text "" (map (^ (_) "~") (range 50000))))
            (= (await (spawn tildes on: "far")) (tildes))""")
        assert (client.output.read(), client.errors.read()) == ("true\n", "")
        assert has_broken.is_set()


def relay_carelessly(listener: socket.socket, port: int, faults: Counter[str]) -> None:
    """Stands between one client and its server, and drops, repeats and delays its packets."""
    chance = random.Random(1)
    client, _ = listener.accept()
    delayed = b""
    with suppress(OSError), client, socket.create_connection(("127.0.0.1", port)) as server:
        threading.Thread(target=pass_on, args=(server, client), daemon=True).start()
        requests = client.makefile("rb")
        while line := requests.readline():
            fault = "none"
            if line.startswith(b"PUB "):
                line += requests.read(int(line.split()[-1]) + 2)
                if line.startswith(b"PUB bard.1.to."):
                    fault = chance.choices(["none", "drop", "repeat", "delay"], [94, 2, 2, 2])[0]
            faults[fault] += 1
            if fault == "delay":
                delayed += line
            elif fault != "drop":
                server.sendall(line * (2 if fault == "repeat" else 1) + delayed)
                delayed = b""


@only_for_normal_build
def test_packets_may_be_dropped_repeated_and_overtaken(bard: Bard) -> None:
    faults: Counter[str] = Counter()
    with Network(bard) as network, socket.create_server(("127.0.0.1", 0)) as listener:
        server = network.start_server(WITH_TOKEN + "\nmax_payload: 4096")
        network.start_node(server, "--name", "far", "--allow-spawn")
        threading.Thread(target=relay_carelessly, daemon=True,
                         args=(listener, server.port_for("client"), faults)).start()
        client = start_client(network, join_through(listener), """
            (def counter (start-counter nothing))
            (for ((n (range 30)))
              (send-numbered counter 100 "")
              (send-numbered counter 1 (pad-left "" (* n 2000)))
              (sleep 0.01))
            (verdict counter)""")
        assert client.output.read() == "complete\n"
        assert set(faults) == {"none", "drop", "repeat", "delay"}


@only_for_normal_build
def test_a_killed_node_is_unreachable_and_its_successor_is_another(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        former = network.start_node(server, "--name", "far", "--allow-spawn")
        client = start_client(network, server.join(timeout=4), STREAM + f"""
            {await_nodes("far")}
            (def successor (start-counter nothing))
            (send-numbered counter 1 "for the former")
            (set! sent 0)
            (send-numbered successor 10 "")
            [(alive? counter) (verdict successor) (net.nodes)]""")
        assert client.output.readline() == "complete\n"
        former.end_with(signal.SIGKILL)
        network.start_node(server, "--name", "far", "--allow-spawn")
        tell(client)
        assert client.output.read() == 'unreachable\n[false complete ["far"]]\n'


@only_for_normal_build
def test_a_paused_node_is_given_up_and_hears_of_that(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        node = network.start_node(server, "--name", "far", "--allow-spawn")
        client = start_client(network, server.join(timeout=4), f"""
            (let ((main (self)))
              (spawn (^ () (monitor main) (send main 'watching) (say (last (receive)))) on: "far"))
            (receive)
            {STREAM}
            (read-line)
            {await_nodes("far")}
            (set! sent 0)
            (let ((again (start-counter nothing))) (send-numbered again 10 "") (verdict again))""")
        assert client.output.readline() == "complete\n"
        pause(node)
        tell(client)
        assert client.output.readline() == "unreachable\n"
        node.process.send_signal(signal.SIGCONT)
        assert node.output.readline() == "unreachable\n"
        tell(client)
        assert client.output.read() == "complete\n"
        assert node.end_with(signal.SIGTERM) == 0 and node.errors.read() == ""


@only_for_normal_build
def test_a_brief_pause_loses_nothing_and_fills_no_memory(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        node = network.start_node(server, "--name", "far", "--allow-spawn")
        client = start_client(network, server.join(), """
            (def counter (start-counter nothing))
            (say (verdict counter))
            (read-line)
            (def sender (spawn (^ () (send-numbered counter 400 (pad-left "" 50000)))))
            (sleep 0.5)
            (say (< sent 100))
            (await sender)
            (verdict counter)""")
        assert client.output.readline() == "complete\n"
        pause(node)
        tell(client)
        assert client.output.readline() == "true\n"
        node.process.send_signal(signal.SIGCONT)
        assert client.output.read() == "complete\n"


@only_for_normal_build
def test_a_slow_receiver_fills_neither_heap(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        network.start("--max-heap=48M", "node", "--join", server.url, "--token", TOKEN, "--name",
                      "far", "--allow-spawn", f"--timeout={PATIENCE}")
        client = start_client(network, server.join(), """
            (def counter (start-counter 0.002))
            (send-numbered counter 2500 (pad-left "" 50000))
            (verdict counter)""", "--max-heap=48M")
        assert client.output.read() == "complete\n"


@only_for_normal_build
def test_the_word_count_finishes_when_a_worker_dies(bard: Bard) -> None:
    text = (ROOT / "docs/language.md").read_text(encoding="ascii", errors="ignore") * 12
    counts = Counter(re.findall("[a-z]+", text.lower()))
    commonest = sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))[:5]
    with Network(bard) as network:
        server = network.start_server()
        network.start_node(server, "--name", "steady", "--allow-spawn")
        doomed = network.start_node(server, "--name", "doomed", "--allow-spawn")
        example = (ROOT / "examples/word-count.bard").read_text()
        join = server.join(timeout=4) + await_nodes("steady", "doomed")
        # The boss pauses once it has hired its workers, so that one can be killed in time.
        for old, new in [("(net.join url)", join),
                         ("(flatten (map hire places))",
                          "(ensure nothing (flatten (map hire places)) (print) (read-line))")]:
            assert example.count(old) == 1
            example = example.replace(old, new)
        boss = network.start(bard.write("boss.bard", example), server.url, bard.write("text", text))
        assert boss.output.readline() == "\n"
        doomed.end_with(signal.SIGKILL)
        tell(boss)
        assert boss.output.read() == f"{counts.total()} words\n" + "".join(
            f"{count:7} {word}\n" for word, count in commonest)
        assert "a worker is gone: unreachable" in boss.errors.read()
