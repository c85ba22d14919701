id: dfrc_dashboard
label: DFRC Dashboard
category: '[DFRC]/Displays'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: rate
  label: Updates a second
  dtype: real
  default: '5'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: frames
  domain: stream
  dtype: complex
  vlen: ${ link.frame_vlen }
- label: soft source
  domain: stream
  dtype: float
  vlen: ${ link.source_bits }
- label: soft tag
  domain: stream
  dtype: float
  vlen: ${ link.tag_bits }
- label: gamma STR
  domain: stream
  dtype: complex
  vlen: ${ link.taps }
- label: gamma SR
  domain: stream
  dtype: complex
  vlen: ${ link.taps }
- id: status
  domain: message
  optional: true
- id: source
  domain: message
  optional: true
- id: tag
  domain: message
  optional: true
- id: source_errors
  domain: message
  optional: true
- id: tag_errors
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ 0 < rate <= 100 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.dashboard(${link}, ${rate})
    ${gui_hint() % f'self.{id}.qwidget()'}

documentation: |-
  Shows a frame, both channel profiles, the soft bits, the lock and offsets, the error counts
  and the received text.

  Connect the aligner's frames and status, the decoder's soft bits and channels, the packet
  decoders and, if there are any, the error meters. It takes samples of its inputs, so a slow
  display never slows the reader.

file_format: 1
