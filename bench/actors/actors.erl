%% The programs of this folder that are compared with Erlang, each under its name.
-module(actors).
-export([main/1]).

main([Name, Size]) ->
    Start = erlang:monotonic_time(microsecond),
    Answer = run(Name, list_to_integer(Size)),
    io:format("~p ~f~n", [Answer, (erlang:monotonic_time(microsecond) - Start) / 1.0e6]),
    halt().

run("ring", Hops) ->
    Main = self(),
    Head = spawn(fun() -> receive Next -> relay(Next, Main) end end),
    Join = fun(_, Next) -> spawn(fun() -> relay(Next, Main) end) end,
    Head ! lists:foldl(Join, Head, lists:seq(1, 999)),
    Head ! Hops,
    receive Answer -> Answer end;
run("ping-pong", Rounds) ->
    ask(spawn(fun answer/0), 0, Rounds);
run("many-to-one", Total) ->
    Main = self(),
    [spawn(fun() -> produce(Main, Total div 100) end) || _ <- lists:seq(1, 100)],
    consume(Total, 0);
run("spawning", Count) ->
    batches(Count, 0).

relay(Next, Main) ->
    receive
        0 -> Main ! done;
        Left -> Next ! Left - 1
    end,
    relay(Next, Main).

answer() ->
    receive {ping, From, N} -> From ! {pong, N + 1} end,
    answer().

ask(_, Rounds, Rounds) -> Rounds;
ask(Partner, N, Rounds) ->
    Partner ! {ping, self(), N},
    receive {pong, M} -> ask(Partner, M, Rounds) end.

produce(_, 0) -> done;
produce(To, Left) ->
    To ! {add, Left},
    produce(To, Left - 1).

consume(0, Sum) -> Sum;
consume(Left, Sum) -> receive {add, N} -> consume(Left - 1, Sum + N) end.

start(_, 0) -> done;
start(Main, Left) ->
    spawn(fun() -> Main ! Left end),
    start(Main, Left - 1).

gather(0, Sum) -> Sum;
gather(Left, Sum) -> receive N -> gather(Left - 1, Sum + N) end.

batches(0, Sum) -> Sum;
batches(Left, Sum) ->
    start(self(), 1000),
    batches(Left - 1000, gather(1000, Sum)).
