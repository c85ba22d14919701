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
  options: [source, tag]
  option_labels: [Source, Tag]
- id: pdus
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['Byte stream, as one file', PDUs]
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
- ${ min_frames >= 0 }
- ${ lead_frames >= 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.packet_encoder(
        ${link},
        '${sender}',
        stop_at_end=${stop_at_end},
        min_frames=${min_frames},
        lead_frames=${lead_frames},
    )

documentation: |-
  Turns bytes into the source's or the tag's messages, one a frame, with sync word, sequence
  number, error correction and CRC.

  A byte stream is sent as one file, and the block waits for its bytes. A PDU of up to 65,535
  bytes, or a text message, arrives as one PDU or not at all. Idle frames go in between.

  Lead frames are idle frames before the first packet. With Stop at the end, the stream ends
  once the input has and Least frames have been made; otherwise it idles for ever. A source must
  outlast the tag's file: link.frames_for("tag", size) gives the frames that it needs. So a
  tag's encoder should not stop at the end.

file_format: 1
