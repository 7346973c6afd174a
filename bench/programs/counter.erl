%% The peer in Erlang: a gen_server at one node that gives the next number, and its client at another.
-module(counter).
-behaviour(gen_server).
-export([serve/0, call/1, init/1, handle_call/3, handle_cast/2]).

serve() ->
    {ok, _} = gen_server:start({local, counter}, ?MODULE, [], []),
    io:format("ready~n").

init([]) -> {ok, none}.
handle_call({next, N}, _From, State) -> {reply, N + 1, State}.
handle_cast(_, State) -> {noreply, State}.

call([ThreadsText, TotalText]) ->
    Threads = list_to_integer(ThreadsText),
    Each = list_to_integer(TotalText) div Threads,
    count_up(Threads, Each div 10),
    {Microseconds, Total} = timer:tc(fun() -> count_up(Threads, Each) end),
    io:format("~b ~f~n", [Total, Microseconds / 1.0e6]),
    halt().

count_up(Threads, Each) ->
    Parent = self(),
    Workers = [spawn_link(fun() -> Parent ! {self(), count(0, Each)} end) || _ <- lists:seq(1, Threads)],
    lists:sum([receive {Worker, N} -> N end || Worker <- Workers]).

count(N, 0) -> N;
count(N, Left) -> count(gen_server:call({counter, 'server@127.0.0.1'}, {next, N}, infinity), Left - 1).
