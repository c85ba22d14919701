id: dfrc_frame_sync
label: DFRC Frame Sync
category: '[DFRC]/Receive'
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
- id: front_end
  label: Remove tones and image
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: max_carrier_offset
  label: Search up to (Hz)
  dtype: real
  default: '0'
  hide: part
- id: status_frames
  label: Frames a status
  dtype: int
  default: '1024'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- label: frames
  domain: stream
  dtype: complex
  vlen: ${ antennas * link.frame_vlen }
- label: info
  domain: stream
  dtype: byte
  vlen: 32
- label: noise
  domain: stream
  dtype: float
  vlen: ${ antennas * link.pulses }
- id: status
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ 1 <= antennas <= 4 }
- ${ max_carrier_offset >= 0 }
- ${ status_frames > 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.frame_sync(
        ${link},
        antennas=${antennas},
        front_end=${front_end},
        max_carrier_offset=${max_carrier_offset},
        status_frames=${status_frames},
    )

documentation: |-
  Turns each antenna's samples, at link.sample_rate, into frames. It takes out DC, tones and the
  receiver's image, finds the frames, follows the carrier and the clock, and measures the noise
  beside each pulse. The antennas must be channels of one radio.

  Connect all four outputs to a DFRC Learning Decoder. Search up to 0 means 2.5 cycles a PRI.

file_format: 1
