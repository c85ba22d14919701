id: dfrc_packet_decoder
label: DFRC Packet Decoder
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
- id: report
  label: Report files
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: path
  label: Save to
  dtype: file_save
  default: ''
  hide: ${ 'part' if report else 'all' }

inputs:
- label: soft bits
  domain: stream
  dtype: float
  vlen: ${ link.bits(str(sender)) }

outputs:
- id: packets
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ link.bits(str(sender)) > 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.packet_decoder(${link}, '${sender}'\
    % if report():
    , dfrc.ReceivedFile(${link}, ${path}, announce='${sender}')\
    % endif
    )

documentation: |-
  Finds the source's or the tag's packets in the soft bits. Each one whose CRC holds goes out as
  a PDU, with sequence, last, lost and snr_db in its dictionary. The packets of a long PDU go out
  as that one PDU, or not at all.

  Report files prints each file when it ends, and can save it. Lost packets are reported on the
  console, and zeros stand in for them in a saved file. An old file stays until the new one is
  whole; a note whose name ends in .incomplete marks one that is not. Repeats and repair packets
  need no setting.

file_format: 1
