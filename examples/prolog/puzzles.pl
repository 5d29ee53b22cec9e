% Relations run in either direction.
?- append(Front, Back, [a,b]).

parent(tom, bob).  parent(tom, liz).  parent(bob, ann).  parent(bob, pat).

ancestor(A, B) :- parent(A, B).
ancestor(A, C) :- parent(A, B), ancestor(B, C).

?- findall(Who, ancestor(tom, Who), Descendants).
?- ancestor(liz, _).
?- parent(_, Leaf), \+ parent(Leaf, _).

% Integers have any size.
factorial(0, 1) :- !.
factorial(N, F) :- M is N - 1, factorial(M, G), F is N * G.

?- factorial(25, F).

% Terms are data.
slope(X, X, 1) :- !.
slope(U + V, X, A + B) :- !, slope(U, X, A), slope(V, X, B).
slope(U * V, X, A * V + U * B) :- !, slope(U, X, A), slope(V, X, B).
slope(_, _, 0).

?- slope(x * (x + 3), x, Slope).

% Queens that do not attack each other.
queens(N, Queens) :- findall(Row, between(1, N, Row), Rows), place(Rows, [], Queens).

place([], Queens, Queens).
place(Free, Placed, Queens) :- select(Q, Free, Left), safe(Q, 1, Placed), place(Left, [Q|Placed], Queens).

safe(_, _, []).
safe(Q, Gap, [Other|Others]) :- abs(Q - Other) =\= Gap, Next is Gap + 1, safe(Q, Next, Others).

?- queens(4, Queens).
?- between(1, 3, N), (N mod 2 =:= 0 -> Kind = even ; Kind = odd).
