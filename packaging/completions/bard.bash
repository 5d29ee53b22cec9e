# shellcheck shell=bash
# Completion of the bard command, for Bash.

_bard_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

_bard() {
    local command='' index name options='' word=${COMP_WORDS[COMP_CWORD]}
    COMPREPLY=()
    for ((index = 1; index < COMP_CWORD; index++)); do
        case ${COMP_WORDS[index]} in
        --image | --max-heap | --max-stack | --threads | --jit-threshold | =)
            [[ ${COMP_WORDS[index + 1]} == = ]] || ((index++))
            ;;
        --*) ;;
        *) command=${COMP_WORDS[index]} && break ;;
        esac
    done
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --image | --attach | --svg | -o | --credentials | --ca | --certificate | --key) _bard_offer -f; return ;;
    --max-heap | --max-stack | --threads | --jit-threshold | -e) return ;;
    --join | --name | --timeout | --token | --user | --password | --match | --tag | --branch | --commit) return ;;
    esac
    case $command in
    '') options='-e --image --max-heap --max-stack --threads --debug --no-jit --jit-threshold --perf-map --version' ;;
    repl) _bard_offer -W '--attach --help'; return ;;
    check) options=--strict ;;
    profile) options=--svg ;;
    build) options='-o --standalone --debug-info' ;;
    test) options='--match --watch --coverage' ;;
    add) options='--tag --branch --commit --path' ;;
    new | remove | update) _bard_offer -W --help; return ;;
    node) options='--join --name --allow-spawn --timeout --token --user --password --credentials --ca --certificate --key' ;;
    run | doc) ;;
    *) _bard_offer -f; return ;;
    esac
    if [[ $word == -* ]]; then
        _bard_offer -W "$options --help"
        return
    fi
    if [[ -z $command ]]; then
        _bard_offer -W 'repl test check doc profile build node new run add remove update'
    elif [[ $command == doc ]]; then
        # Names such as * and <pair> would be expanded by compgen.
        while IFS= read -r name; do
            [[ $name != "$word"* ]] || COMPREPLY+=("$name")
        done < <(bard -e '(for-each print (apropos ""))')
    fi
    _bard_offer -d
    _bard_offer -f -X '!*.bard'
}

complete -o filenames -F _bard bard
