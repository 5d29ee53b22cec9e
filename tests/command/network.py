"""Nodes: finding each other, whom they trust, and the command that runs one."""

import re
import signal
import socket
from pathlib import Path

from runner.bard import Bard, Variant
from runner.commands import not_for, only_for_normal_build
from runner.nats_keys import Key
from runner.network import (PATIENCE, TOKEN, WITH_TOKEN, Network, await_nodes, eventually,
                            make_certificate, tls)

# ThreadSanitizer cannot see how libnats orders its threads, and the stress build is too slow.
also_sanitized = not_for(Variant.STRESS, Variant.RACES)

ECHO = """(net.announce "a.b * >" (spawn (^ () (loop () (receive wait: true [[to x] -> (send to x)])
                                                    (recur)))))"""
FIND_ECHO = '(def echo (first (net.discover "a.b * >" wait: true)))'


@only_for_normal_build
def test_a_node_starts_its_own_server_and_says_how_to_join(bard: Bard) -> None:
    with Network(bard) as network:
        hub = network.start("node", "--name", "the hub.*", "--allow-spawn", f"--timeout={PATIENCE}",
                            bard.write("hub.bard", "(net.announce 'me (self))"), "word")
        advice = "".join(hub.output.readline() for _ in range(6))
        [(secret, url)] = re.findall(r"(?s)TOKEN=(\w{48}).*--join (nats://127.0.0.1:\d+)", advice)
        [server] = "".join(path.read_text() for path in
                           Path(f"/proc/{hub.process.pid}/task").glob("*/children")).split()
        assert secret not in Path(f"/proc/{server}/cmdline").read_text()
        source = f"""(net.join "{url}" timeout: {PATIENCE}) (net.discover 'me wait: true)
                     [(net.nodes) (await (spawn arguments on: "the hub.*"))]"""
        outcome = bard.run_program(["env", f"NATS_TOKEN={secret}", *bard.command("-e", source)])
        assert outcome.output == '[["the hub.*"] ["word"]]\n'
        assert "uthorization" in bard.run("-e", f'(net.join "{url}")').errors
        assert hub.end_with(signal.SIGTERM) == 0
        assert not Path(f"/proc/{server}").exists()


@also_sanitized
def test_announcements_come_and_go_and_a_node_can_join_again(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        network.start_node(server, "--name", "far", "--allow-spawn", bard.write("echo.bard", ECHO))
        outcome = bard.run_script(f"""
            {server.join("name: 'near")} {FIND_ECHO}
            (print (net.discover "a.b") (net.discover "a.b x y") (net.discover ">"))
            (def brief (spawn (^ () (net.announce 'brief (self)) (receive)) on: "far"))
            (print (= (net.discover "brief" wait: true) [brief]))
            (send brief 'end)
            (print (await (spawn (^ () (await brief) [(net.discover 'brief) (net.nodes)])
                                 on: "far")))
            (monitor echo)
            (net.leave)
            (print (last (receive)) (net.nodes))
            {server.join()} {FIND_ECHO}
            (send echo [(self) 'again])
            (print (receive) (actor-kind echo))""")
        assert outcome.output.splitlines() == ["nothing" * 3, "true", '[nothing ["near"]]',
                                               "unreachablenothing", "againremote"]


@only_for_normal_build
def test_an_actor_that_is_passed_on_works_from_a_third_node_and_from_children(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        for name in "ab":
            network.start_node(server, "--name", name, "--allow-spawn")
        outcome = bard.run_script(f"""
            {server.join()} {await_nodes("a", "b")}
            (define method (answer) (receive wait: true [['ask from] -> (send from 42) 'answered]))
            (define method (ask actor) (send actor ['ask (self)]) [(receive) (await actor)])
            (for ((place ["a" 'process]))
              (let ((actor (spawn answer on: place)))
                (print (await (spawn (^ () (ask actor)) on: "b")))))
            (let ((actor (await (spawn (^ () (spawn answer on: 'process)) on: "a"))))
              (print (await (spawn (^ () (ask actor)) on: 'process))))
            (print (parallel-map (^ (n) (* n n)) [1 2 3] on: (net.nodes)))""")
        assert outcome.output == "[42 answered]\n" * 3 + "[1 4 9]\n"


@only_for_normal_build
def test_what_is_sent_just_before_the_end_arrives(bard: Bard) -> None:
    bard.write("sink.bard", """(net.announce 'sink (self))
                               (print (length (receive)) " " (receive)) (exit 3)""")
    with Network(bard) as network:
        server = network.start_server()
        node = network.start_node(server, "sink.bard")
        bard.run_script(f"""{server.join()} (def sink (first (net.discover 'sink wait: true)))
                            (send sink (pad-left "" 5000000)) (send sink 'last)""")
        assert (node.output.read(), node.process.wait()) == ("5000000 last\n", 3)


@only_for_normal_build
def test_code_is_refused_without_leave_and_the_sender_is_told(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        network.start_node(server, "--name", "shy", bard.write("echo.bard", ECHO + """
            (net.announce 'child (spawn (^ () (receive)) on: 'process))"""))
        network.start_node(server, "--name", "far", "--allow-spawn")
        outcome = bard.run_script(f"""
            {server.join()} {await_nodes("shy", "far")} {FIND_ECHO}
            (define method (attempt thunk)
              (print (try (thunk) (catch (e Error) (condition-message e)))))
            (attempt (^ () (spawn (^ () (write-file "ran" "")) on: "shy")))
            (attempt (^ () (send echo [(self) (^ () 1)])))
            (attempt (^ () (send (first (net.discover 'child wait: true)) (^ () 1))))
            (attempt (^ () (await (spawn (^ () (^ () 1)) on: "far"))))
            (attempt (^ () (spawn (^ () 1) on: "nobody")))
            (send echo [(self) (net.nodes allow-spawn: true)])
            (print (receive))""")
        *refusals, unknown, nodes = outcome.output.splitlines()
        assert len(refusals) == 4 and all("not allow spawning" in line for line in refusals)
        assert 'no node "nobody"' in unknown and nodes == '["far"]'
        assert not (bard.folder / "ran").exists()


class Impostor:
    """A client of the test's server that publishes whatever bytes it is given."""

    def __init__(self, network: Network, port: int) -> None:
        self.connection = network.enter_context(socket.create_connection(("127.0.0.1", port)))
        self.connection.sendall(b'CONNECT {"verbose":false,"auth_token":"%s"}\r\n' % TOKEN.encode())

    def publish(self, subject: str, payload: bytes) -> None:
        self.connection.sendall(b"PUB %s %d\r\n%s\r\n" % (subject.encode(), len(payload), payload))


@also_sanitized
def test_malformed_messages_and_smuggled_code_are_dropped_with_a_warning(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server()
        node = network.start_node(server, bard.write("node.bard", """
            (write-file "actor" (serialize (self)))
            (net.announce 'sink (self))
            (print (receive)) (flush)"""))
        eventually((bard.folder / "actor").exists)
        # The node's address is in its serialized actor, whose number is the byte after that.
        found = re.search(rb"(\d{8,}\.)(.)", (bard.folder / "actor").read_bytes(), re.DOTALL)
        assert found
        address, number = found[1].decode(), found[2][0] - 128
        assert bard.run_script(f"""
            (define method (packet from epoch entries)
              ["{address}" from true [1 epoch true false 0 -1 0 0 entries]])
            (def job (serialize [(^ () (exit 9)) []]))
            (for ((n (range 10))
                  (message [42 {{name: 1}} (^ () 1) (packet "1.*" 0 []) (packet "{address}5." 0 [])
                            (packet "7." 0 [5]) (packet "7." 0 [])
                            (packet "7." 1 [(cons {number} (serialize (^ () 'smuggled)))
                                            (cons -1 (serialize ['spawn 1 job]))
                                            (cons -1 (serialize ['stop "all" 5]))
                                            (cons {number} (serialize 'honest))])
                            ["{address}" "7." true ['reset 0]]]))
              (write-file (str n ".message") (serialize message)))""").status == 0
        impostor = Impostor(network, server.port_for("client"))
        impostor.publish("bard.1.all", b"")
        for payload in [b"noise", *map(Path.read_bytes, sorted(bard.folder.glob("*.message")))]:
            impostor.publish(f"bard.1.to.{address}in", payload)
        assert node.output.readline() == "honest\n"
        warnings = [node.errors.readline() for _ in range(10)]
        assert sum("WARNING: a malformed message" in line for line in warnings) == 8
        assert sum("does not allow spawning" in line for line in warnings) == 1
        assert node.end_with(signal.SIGTERM) == 0


@only_for_normal_build
def test_wrong_credentials_are_refused_and_never_shown(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server(
            'authorization { user: ann, password: "right@1", timeout: 60 }')
        place = server.url.removeprefix("nats://")
        for words in [[server.url, "--user=ann", "--password=hush"], [f"nats://ann:hush@{place}"],
                      [server.url, "--token=hush"], ["nats://ann:hush"], [f"http://hush@{place}"],
                      [server.url, "--credentials", bard.write("wrong.creds", "hush")],
                      [server.url, "--password=hush"]]:
            outcome = bard.run("node", "--join", *words)
            assert outcome.status == 1 and "ERROR" in outcome.errors
            assert "hush" not in outcome.errors + outcome.output
        for form in [f'(net.join "{server.url}" token: "hush")',
                     f'(net.join "nats://a:hush@{place}")']:
            errors = bard.run("-e", form).errors
            assert "Authorization Violation" in errors and "****" in errors and "hush" not in errors
        source = """(net.join (first (arguments)) name: 'me) (save-image "image")
                    (run-program ["ls" "/proc/self/fd"])"""
        for settings, url in [(["NATS_TOKEN=unused"], f"nats://ann:right%401@{place}"),
                              (["NATS_USER=ann", "NATS_PASSWORD=right@1"], server.url)]:
            outcome = bard.run_program(["env", *settings, *bard.command("-e", source, url)])
            assert outcome.output == '0\n"0\\n1\\n2\\n3\\n"\n""\n'
            assert b"right" not in (bard.folder / "image").read_bytes()


@only_for_normal_build
def test_spawning_is_not_allowed_where_anyone_can_connect(bard: Bard) -> None:
    with Network(bard) as network:
        server = network.start_server("")
        for word in ["--name=open", "--token=not asked for"]:
            outcome = bard.run("node", "--join", server.url, "--allow-spawn", word)
            assert outcome.status == 1 and "without credentials" in outcome.errors
        assert bard.run("-e", f'(net.join "{server.url}" name: "guest")').output == '"guest"\n'


@only_for_normal_build
def test_a_credentials_file_lets_a_node_in(bard: Bard) -> None:
    operator, account, user, forger = (
        Key(bard, kind) for kind in ["operator", "account", "user", "account"])
    settings = f"""operator: "{operator.token_for(operator)}", resolver: MEMORY
                   authorization {{ timeout: 60 }}
                   resolver_preload {{ {account.public}: "{operator.token_for(account)}" }}"""
    with Network(bard) as network:
        url = network.start_server(settings).url
        for issuer, answer in [(account, '"me"\n'), (forger, "")]:
            bard.write("user.creds", user.credentials(issuer.token_for(user)))
            source = f"""(net.join "{url}" name: "me" credentials: "user.creds" allow-spawn: true
                                   timeout: {PATIENCE})"""
            assert bard.run("-e", source).output == answer


@only_for_normal_build
def test_only_a_trusted_certificate_for_the_right_host_will_do(bard: Bard) -> None:
    make_certificate(bard, "server", "IP:127.0.0.1")
    make_certificate(bard, "misnamed", "DNS:other.invalid")
    make_certificate(bard, "client", "DNS:client.invalid")

    def joins(url: str, options: str) -> bool:
        outcome = bard.run("-e", f'(net.join "{url}" name: "me" timeout: {PATIENCE} {options})')
        assert outcome.output == '"me"\n' or "cannot join" in outcome.errors
        return outcome.status == 0

    with Network(bard) as network:
        url = network.start_server(tls("server")).url
        assert joins(url, 'ca: "server.pem"')
        assert not joins(url, 'ca: "client.pem"')
        assert not joins(url, "") and not joins(url.replace("nats:", "tls:"), "")
        assert not joins(network.start_server(tls("misnamed")).url, 'ca: "misnamed.pem"')
        plain = network.start_server(WITH_TOKEN).url
        assert not joins(plain.replace("nats:", "tls:"), f'token: "{TOKEN}"')
        url = network.start_server(tls("server", ', verify: true, ca_file: "client.pem"')).url
        own = 'certificate: "client.pem" key: "client.key"'
        assert joins(url, f'ca: "server.pem" {own} allow-spawn: true')
        assert not joins(url, 'ca: "server.pem"')


@also_sanitized
def test_tls_is_used_if_only_the_server_asks_for_it(bard: Bard) -> None:
    make_certificate(bard, "server", "IP:127.0.0.1")
    with Network(bard) as network:
        server = network.start_server(f"{WITH_TOKEN}\n{tls('server')}")
        network.start_node(server, "--ca", "server.pem", bard.write("echo.bard", ECHO))
        source = f"""{server.join()} {FIND_ECHO}
                     (send echo [(self) (pad-left "" 200000)]) (length (receive))"""
        outcome = bard.run_program(["env", "SSL_CERT_FILE=server.pem", *bard.command("-e", source)])
        assert outcome.output.splitlines()[-1] == "200000"


@also_sanitized
def test_a_node_ends_when_it_is_shut_out_and_can_leave_without_a_server(bard: Bard) -> None:
    with Network(bard) as network:
        server, doomed = network.start_server(), network.start_server()
        outcast, orphan = network.start_node(server), network.start_node(doomed)
        doomed.kill()
        server.kill()
        network.start_server(WITH_TOKEN.replace(TOKEN, "another"), server.port_for("client"))
        assert "lost the network: Authorization Violation" in outcast.errors.read()
        assert outcast.process.wait() == 1
        assert orphan.end_with(signal.SIGTERM) == 0 and orphan.errors.read() == ""
