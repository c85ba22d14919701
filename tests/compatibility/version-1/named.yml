version: 1
scheme: pilot-free
chip_rate: 50 MHz
pri: 150
pulses: 10
taps: 3
source: {codebook: gold, length: 31, words: 8, seed: 3}
tag: {codebook: balanced, words: 8, seed: 4}
