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
- id: sender
  label: Sender
  dtype: enum
  default: tag
  options: [tag, tag2, tag3, tag4, tag5, tag6, tag7, tag8]
  option_labels: [Tag, Tag 2, Tag 3, Tag 4, Tag 5, Tag 6, Tag 7, Tag 8]
  hide: ${ 'part' if sender == 'tag' else 'none' }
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
  vlen: ${ link.vlen(str(sender)) }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ link.bits(str(sender)) > 0 }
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
        sender='${sender}',
    )
  callbacks:
  - set_enabled(bool(${enabled}))

documentation: |-
  The tag: multiplies the incident signal by one symbol in each PRI.

  A self-timed tag runs the microcontroller's own code on the signal's envelope, and needs a
  link with a beacon. Otherwise frames start at the first sample and at each frame_start stream
  tag. A tag that is off reflects nothing.

file_format: 1
