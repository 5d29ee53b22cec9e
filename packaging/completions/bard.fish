# Completion of the bard command, for fish.

set -l commands repl test check doc profile build node
set -l first "not __fish_seen_subcommand_from $commands"

complete -c bard -n $first -s e -x -d 'Evaluate forms'
complete -c bard -n $first -l image -r -d 'Resume a saved image'
complete -c bard -n $first -l max-heap -x -d 'The most data to keep'
complete -c bard -n $first -l max-stack -x -d 'The most stack for an actor'
complete -c bard -n $first -l threads -x -d 'How many actors can run at once'
complete -c bard -n $first -l debug -d 'Stop in a break loop at an error'
complete -c bard -n $first -l no-jit -d 'Only interpret'
complete -c bard -n $first -l jit-threshold -x -d 'How many calls make code hot'
complete -c bard -n $first -l perf-map -d 'Name the native code for perf'
complete -c bard -l help -d 'Print the usage'
complete -c bard -n $first -l version -d 'Print the version'

complete -c bard -n $first -a repl -d 'Start the listener'
complete -c bard -n $first -a test -d 'Run the tests'
complete -c bard -n $first -a check -d 'Find faults without running'
complete -c bard -n $first -a doc -d 'Document a name or a module'
complete -c bard -n $first -a profile -d 'Show where the time goes'
complete -c bard -n $first -a build -d 'Make a stand-alone program'
complete -c bard -n $first -a node -d 'Be a node of a network'

complete -c bard -n '__fish_seen_subcommand_from repl' -l attach -r -d 'Open the listener in a running program'
complete -c bard -n '__fish_seen_subcommand_from check' -l strict -d 'Fail on a warning too'
complete -c bard -n '__fish_seen_subcommand_from doc' -a '(bard -e \'(for-each print (apropos ""))\')'
complete -c bard -n '__fish_seen_subcommand_from profile' -l svg -r -d 'Draw a flame graph'
complete -c bard -n '__fish_seen_subcommand_from build' -s o -r -d 'Name the program'
complete -c bard -n '__fish_seen_subcommand_from node' -l join -x -d 'The URL of a NATS server'
complete -c bard -n '__fish_seen_subcommand_from node' -l name -x -d 'Name the node'
complete -c bard -n '__fish_seen_subcommand_from node' -l allow-spawn -d 'Run code from other nodes'
complete -c bard -n '__fish_seen_subcommand_from node' -l timeout -x -d 'The seconds for which a node may be silent'
complete -c bard -n '__fish_seen_subcommand_from node' -l token -l user -l password -x -d 'Log in'
complete -c bard -n '__fish_seen_subcommand_from node' -l credentials -r -d 'Log in with a file'
complete -c bard -n '__fish_seen_subcommand_from node' -l ca -l certificate -l key -r -d 'A file for TLS'
