# Bash completion for dfrc. Written by apps/describe_command.py.
_dfrc() {
    local word=${COMP_WORDS[COMP_CWORD]} words=
    case "${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD - 1]}:$word" in
    *:--link:*) words="paper paper-pilot-aided paper-sparse beacon beacon-pilot-aided usb atmega four-tags usb-four-tags" ;;
    *:--decoder:*) words="joint disjoint source-only tag-only non-iterative iterative relaxed exhaustive asce r-asce tracking perfect-csi known-support learning multi-tag" ;;
    *:--penalty:*) words="l2 l1" ;;
    *:--format:*) words="cf32 ci16 ci8 cu8" ;;
    *:--radio:*) words="type=dfrc_virtual" ;;
    loopback:*:-*) words="-h --help --source-in --tag-in --repeat --repair --link --source-out --tag-out --decoder --penalty --threads --record --max-offset --snr-str --snr --rho --tag-levels --seed --ideal --distance --antennas --room --radio --rx-radio --freq --frequency --tx-gain --tx-antenna --rx-gain --rx-antenna --lo-offset --clock-source --time-source --wire-format --duration --channel --emulate-tag" ;;
    bringup:*:-*) words="-h --help --link --out --radio --rx-radio --freq --frequency --tx-antenna --rx-antenna --lo-offset --clock-source --time-source --wire-format --max-tx-gain --channel" ;;
    tx:*:-*) words="-h --help --source-in --out --repeat --repair --link --emulate-tag --tag-in --rho --tag-levels --radio --freq --frequency --tx-gain --gain --tx-antenna --antenna --lo-offset --clock-source --time-source --wire-format --duration" ;;
    rx:*:-*) words="-h --help --link --taps --max-offset --format --rate --signal-offset --channel --swap-iq --variable --frames --source-out --tag-out --decoder --penalty --threads --record --radio --freq --frequency --rx-gain --gain --rx-antenna --antenna --lo-offset --clock-source --time-source --wire-format --duration --tag-in" ;;
    inspect:*:-*) words="-h --help --link --taps --max-offset --format --rate --signal-offset --channel --swap-iq --variable --out" ;;
    radar:*:-*) words="-h --help --link --taps --max-offset --format --rate --signal-offset --channel --swap-iq --variable --decoder --penalty --threads --out --detections --range-bins --map-frames --false-alarm --min-doppler --keep-clutter --freq --frequency" ;;
    check:*:-*) words="-h --help --link" ;;
    design:*:-*) words="-h --help --source-bits --tag-bits --tags --out --link --chips --pulses --taps --max-sidelobe --seed" ;;
    firmware:*:-*) words="-h --help --link --tag-in --tag --out" ;;
    ber:*:-*) words="-h --help --link --decoder --penalty --snr-str --rho --tag-levels --source-bits --tag-bits --carrier-offset --doppler --random-pilot --waive --estimate-noise --max-iterations --frames --seed --threads --errors --out --plot --checkpoint" ;;
    paper:*:-*) words="-h --help --out --frames --seed --threads --only" ;;
    bench:*:-*) words="-h --help --only --seconds --out" ;;
    doctor:*:-*) words="-h --help --find-radios" ;;
    esac
    [ "$COMP_CWORD" -gt 1 ] || words="loopback bringup tx rx inspect radar check design firmware ber paper bench doctor --help --version"
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _dfrc dfrc
