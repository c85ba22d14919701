# 16 + 6 bits a frame, shaped for a USB radio at 10 MS/s.
scheme: pilot-aided
chip_rate: 5 MHz
pri: 150
pulses: 10
first_tap: 0
taps: 3
samples_per_chip: 2
pulse_shape: rrc
beacon: true
source: {pilot: "-+++-++--++++--", data_symbols: 16, alphabet: bpsk}
tag: {pilot: "+-+-", data_symbols: 6, alphabet: bpsk}
