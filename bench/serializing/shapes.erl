%% The same as shapes.bard. A tuple stands for a vector, a map for a table, and a binary for a text.
-module(shapes).
-export([main/1]).

main([Name]) ->
    {Value, Repeats} = sample(Name),
    Bytes = term_to_binary(Value),
    io:format("~p ~f ~f~n",
              [size_of(binary_to_term(Bytes)),
               best_seconds(Repeats, fun() -> term_to_binary(Value) end),
               best_seconds(Repeats, fun() -> binary_to_term(Bytes) end)]),
    halt().

tree(0) -> leaf;
tree(Depth) -> {tree(Depth - 1), Depth, tree(Depth - 1)}.

text(Prefix, N) -> list_to_binary(Prefix ++ integer_to_list(N)).

person(N) -> #{id => N, name => text("person ", N), score => N / 7, tags => [active, member]}.

sample("numbers") ->
    {[case N rem 2 of 1 -> 37 * N; 0 -> N / 7 end || N <- lists:seq(0, 999999)], 1};
sample("texts") -> {[text("this is line number ", N) || N <- lists:seq(0, 499999)], 1};
sample("records") ->
    {[maps:update_with(tags, fun lists:reverse/1, person(N)) || N <- lists:seq(0, 199999)], 1};
sample("tree") -> {tree(19), 1};
sample("table") -> {maps:from_list([{text("key ", N), N} || N <- lists:seq(0, 199999)]), 1};
sample("message") -> {[update, 42, person(42)], 100000}.

size_of(Value) when is_list(Value) -> length(Value);
size_of(Value) when is_map(Value) -> map_size(Value);
size_of(Value) -> tuple_size(Value).

best_seconds(Repeats, Fun) ->
    lists:min([element(1, timer:tc(fun() -> repeat(Repeats, Fun) end)) / 1.0e6
               || _ <- lists:seq(1, 10)]).

repeat(0, _) -> done;
repeat(Left, Fun) ->
    Fun(),
    repeat(Left - 1, Fun).
