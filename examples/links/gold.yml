# The paper's timing, with as many bits as its pilot-free codebooks can carry.
scheme: pilot-free
chip_rate: 50 MHz
pri: 150
pulses: 10
first_tap: 0
taps: 3
source: {codebook: gold, length: 31, words: 32}
tag: {codebook: balanced, words: 64, seed: 1}
