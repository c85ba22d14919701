id: dfrc_error_meter
label: DFRC Error Meter
category: '[DFRC]/Receive'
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
  default: source
  options: [source, tag, tag2, tag3, tag4, tag5, tag6, tag7, tag8]
  option_labels: [Source, Tag, Tag 2, Tag 3, Tag 4, Tag 5, Tag 6, Tag 7, Tag 8]
- id: search
  label: Find the delay
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']

inputs:
- label: sent
  domain: stream
  dtype: int
  vlen: ${ link.vlen(str(sender)) }
- label: decoded
  domain: stream
  dtype: int
  vlen: ${ link.vlen(str(sender)) }

outputs:
- id: status
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ link.bits(str(sender)) > 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.error_meter(${link}, '${sender}', ${search})

documentation: |-
  Counts the bit and frame errors between one sender's messages as sent and as decoded, and
  gives the counts on its status port.

  With Find the delay it places the decoded messages among the sent ones by itself, as a blind
  aligner requires. That works while fewer than one bit in four is wrong. Otherwise the streams
  are compared frame for frame.

file_format: 1
