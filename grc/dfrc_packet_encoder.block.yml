id: dfrc_packet_encoder
label: DFRC Packet Encoder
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
  default: source
  options: [source, tag, tag2, tag3, tag4, tag5, tag6, tag7, tag8]
  option_labels: [Source, Tag, Tag 2, Tag 3, Tag 4, Tag 5, Tag 6, Tag 7, Tag 8]
- id: pdus
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['Byte stream, as one file', PDUs]
- id: transfer
  label: Send as
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [A plain stream, A transfer with a checksum]
  hide: ${ 'all' if pdus == 'True' else 'none' if transfer == 'True' else 'part' }
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if pdus != 'True' and transfer == 'True' else 'all' }
- id: repair
  label: Repair (%)
  dtype: real
  default: '0'
  hide: ${ 'none' if pdus != 'True' and transfer == 'True' else 'all' }
- id: stop_at_end
  label: Stop at the end
  dtype: raw
  default: 'None'
  options: ['None', 'True', 'False']
  option_labels: [Only as the source, 'Yes', 'No']
- id: min_frames
  label: Least frames
  dtype: int
  default: '4096'
  hide: part
- id: lead_frames
  label: Lead frames
  dtype: int
  default: '32'
  hide: part

inputs:
- label: bytes
  domain: stream
  dtype: byte
  hide: ${ pdus == 'True' }
- id: packets
  domain: message
  optional: true
  hide: ${ pdus != 'True' }

outputs:
- label: msg
  domain: stream
  dtype: int
  vlen: ${ link.vlen(str(sender)) }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ link.bits(str(sender)) > 0 }
- ${ min_frames >= 0 }
- ${ lead_frames >= 0 }
- ${ 0 <= repair <= 400 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.packet_encoder(
        ${link},
        '${sender}',
        stop_at_end=${stop_at_end},
        min_frames=${min_frames},
        lead_frames=${lead_frames},
    % if pdus != 'True' and transfer == 'True':
        transfer=True,
        repeat=${repeat},
        repair=${repair},
    % endif
    )

documentation: |-
  Turns bytes into the source's or the tag's messages, one a frame, with sync word, sequence
  number, error correction and CRC.

  A byte stream is sent as one file. As a plain stream its bytes go as they come, in numbered
  packets. As a transfer it is first read to its end, so its source must not repeat; it then has
  an identity and a checksum. Repeat sends it round and round, for ever, so that a reader can join
  at any time. Repair adds so many percent of packets, each of which makes good a lost one.

  A PDU of up to 65,535 bytes, or a text message, arrives as one PDU or not at all. Idle frames go
  in between.

  Lead frames are idle frames before the first packet. With Stop at the end, the stream ends
  once the input has and Least frames have been made; otherwise it idles for ever. A source must
  outlast the tag's file: link.frames_for("tag", size) gives the frames that it needs. So a
  tag's encoder should not stop at the end.

file_format: 1
