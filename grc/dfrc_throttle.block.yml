id: dfrc_throttle
label: DFRC Throttle
category: '[DFRC]/Simulate'
flags: [python, throttle]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: speed
  label: Times real time
  dtype: real
  default: '1'

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ speed > 0 }

templates:
  imports: from gnuradio import blocks
  make: blocks.throttle(gr.sizeof_gr_complex, ${link}.sample_rate * (${speed}))

documentation: |-
  GNU Radio's Throttle, set by the link: at 1, samples pass as fast as a radio would give them.
  Use it only where there is no radio.

  GNU Radio 3.10 has two Throttle blocks, and each release lacks one or warns of the other. This
  one opens in all.

file_format: 1
