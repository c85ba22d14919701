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
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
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
  vlen: ${ antennas * link.frame_vlen }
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
  vlen: ${ antennas * link.taps }
- label: gamma SR
  domain: stream
  dtype: complex
  vlen: ${ antennas * link.taps }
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
- ${ 1 <= antennas <= 4 }
- ${ 0 < rate <= 100 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.dashboard(${link}, ${rate}, ${antennas})
    ${gui_hint() % f'self.{id}.qwidget()'}

documentation: |-
  Shows a frame, both channel profiles, the soft bits, the lock and offsets, the tag's margin
  and what limits it, the error counts and the received text. Of several tags it plots the first,
  and lists those that are heard with their level, packets and last text.

  Wire it straight across from a Reader with Monitor outputs, and from Error Meters if there are
  any. With single blocks, take the status from the Learning Decoder; a Frame Aligner's has no
  margin. It takes samples of its inputs, so a slow display never slows the reader.

file_format: 1
