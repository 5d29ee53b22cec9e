%% The same as talk.bard, with a process on the node far@127.0.0.1.
-module(talk).
-export([main/1, serve/1]).

main([Name, Count]) ->
    Partner = spawn('far@127.0.0.1', talk, serve, [0]),
    run(Name, Partner, 5000),
    Start = erlang:monotonic_time(microsecond),
    Answer = run(Name, Partner, list_to_integer(Count)),
    io:format("~p ~f~n", [Answer, (erlang:monotonic_time(microsecond) - Start) / 1.0e6]),
    halt().

serve(Sum) ->
    receive
        {ping, From, N} -> From ! {pong, N + 1}, serve(Sum);
        {add, N} -> serve(Sum + N);
        {total, From} -> From ! Sum, serve(0)
    end.

run("round-trips", Partner, Count) -> ask(Partner, 0, Count);
run("stream", Partner, Count) -> stream(Partner, 0, Count).

ask(_, Count, Count) -> Count;
ask(Partner, N, Count) ->
    Partner ! {ping, self(), N},
    receive {pong, M} -> ask(Partner, M, Count) end.

stream(Partner, Count, Count) ->
    Partner ! {total, self()},
    receive Sum -> Sum end;
stream(Partner, N, Count) ->
    Partner ! {add, N},
    stream(Partner, N + 1, Count).
