id: dfrc_tag_modulator
label: DFRC Tag Modulator
category: '[DFRC]/Send'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: self_timed
  label: 'Self-timed'
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: clock_ppm
  label: Clock error (ppm)
  dtype: real
  default: '100'
  hide: ${ 'none' if self_timed else 'all' }
- id: enabled
  label: 'On'
  dtype: raw
  default: 'True'

inputs:
- label: in
  domain: stream
  dtype: complex
- label: msg
  domain: stream
  dtype: int
  vlen: ${ link.tag_vlen }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ link.beacon or not self_timed }
- ${ abs(clock_ppm) <= 20000 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.tag_modulator(
        ${link},
        self_timed=${self_timed},
        clock_ppm=${clock_ppm},
        enabled=${enabled},
    )
  callbacks:
  - set_enabled(bool(${enabled}))

documentation: |-
  The tag: multiplies the incident signal by one symbol in each PRI.

  A self-timed tag runs the microcontroller's own code on the signal's envelope, and needs a
  link with a beacon. Otherwise frames start at the first sample and at each frame_start stream
  tag. A tag that is off reflects nothing.

file_format: 1
