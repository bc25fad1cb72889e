#!/bin/bash
# shellcheck disable=SC2207 # the words that are split hold no spaces
# Bash completion for dyno and dynod. Commands, options and settings come from the programs' own
# help, each time that Tab is pressed.

_dyno_offer() {
    COMPREPLY+=($(compgen -W "$1" -- "$cur"))
}

# The first words of the table "Commands:" in the help $1.
_dyno_commands() {
    sed -n '/^Commands:/,/^$/s/^  \([a-z]\+\).*/\1/p' <<< "$1"
}

# One line for each setting: its key, and the words that it takes if they are few.
_dyno_settings() {
    "$1" config --explain 2> /dev/null | awk '
        /^ *[a-z_]+ = \{$/ { path = path $1 "."; next }
        /^ *\};$/ { sub(/[a-z_]+\.$/, "", path); next }
        /^ *(# )?[a-z_0-9]+ = / && ($1 != "#" || $4 == "...;") {
            words = ""
            if (match(help, /Takes ("|true)[^.]*/))
                words = substr(help, RSTART + 5, RLENGTH - 5)
            gsub(/[",]| or/, "", words)
            print path ($1 == "#" ? $2 : $1) words
            next
        }
        NF == 0 { help = "" }
        { sub(/^ *#/, ""); help = help $0 }'
}

# Completes KEY=VALUE by the dyno at $1, for the keys that match $2.
_dyno_assignment() {
    local settings key=${cur%%=*}
    settings=$(_dyno_settings "$1" | grep -E "^$2")
    if [[ $cur == *=* ]]; then
        cur=${cur#*=}
        _dyno_offer "$(awk -v key="$key" '$1 == key { $1 = ""; print }' <<< "$settings")"
        [[ $key != *file && $key != *directory && $key != *device ]] || _filedir
    else
        _dyno_offer "$(awk '{ print $1 "=" }' <<< "$settings")"
        compopt -o nospace
    fi
}

# Completes the value of an option by the dyno at $1, from the option's row $2 in the help.
_dyno_value() {
    local value text
    read -r _ value text <<< "$2"
    # Choices are written "a (the default), b or c", or "a: what it is; or b: what that is".
    text=$(sed 's/ (the default)//; s/:[^;]*//g' <<< "$text")
    if [[ $prev == --set ]]; then
        _dyno_assignment "$1" ""
    elif [[ $value == DIR ]]; then
        _filedir -d
    elif [[ $value == FILE ]]; then
        [[ $prev != --model ]] ||
            _dyno_offer "$(compgen -G "${1%/*}/../share/dynod/models/*.cfg" | sed 's|.*/||; s/\.cfg$//')"
        _filedir
    elif [[ $text =~ ^([a-z0-9]+(, [a-z0-9]+)*)\;?\ or\ ([a-z0-9]+)(\;|$) ]]; then
        _dyno_offer "${BASH_REMATCH[1]//,/} ${BASH_REMATCH[3]}"
    fi
}

# Completes what follows dyno ctl, whose help is $2.
_dyno_request() {
    if [[ " ${words[*]:2:cword-2} " == *" set "* ]]; then
        _dyno_assignment "$1" '(tool|cut)\.'
    elif [[ $prev =~ ^[a-z]+$ && $2 =~ $'\n'"  $prev "([a-z|]*) ]]; then
        _dyno_offer "${BASH_REMATCH[1]//|/ }"
    else
        _dyno_offer "$(_dyno_commands "$2")"
    fi
}

_dyno() {
    local cur prev words cword split program help row
    _init_completion -s -n : || return
    program=$(type -P -- "${1/#\~\//$HOME/}") && program=$(realpath -- "$program") || return
    local dyno=${program%/*}/dyno command=()
    if [[ $program != */dynod ]]; then
        if ((cword == 1)) || [[ $prev == help ]]; then
            _dyno_offer "$(_dyno_commands "$("$dyno" --help)")"
            ((cword > 1)) || _dyno_offer "help --help --version"
            return
        fi
        command=("${words[1]}")
    fi
    help=$("$program" "${command[@]}" --help 2> /dev/null) || return

    row=$(sed -n '/^Options:/,/^$/p' <<< "$help" | grep -F -- "  $prev " | grep '^  --[^ ]* [^ ]')
    if [[ $prev == --* && $row ]]; then
        _dyno_value "$dyno" "$row"
    elif [[ $split == true ]]; then
        return
    elif [[ $cur == -* || ${help%%$'\n'*} == *"${command[0]-dynod} "@(--|\[OPTION)* ]]; then
        _dyno_offer "$(sed -n '/^Options:/,/^$/s/^  \(--[a-z-]*\).*/\1/p' <<< "$help")"
    elif [[ ${command[0]} == ctl ]]; then
        _dyno_request "$dyno" "$help"
    else
        _filedir
    fi
}

complete -F _dyno dyno dynod
