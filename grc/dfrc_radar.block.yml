id: dfrc_radar
label: DFRC Radar
category: '[DFRC]/Receive'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: range_bins
  label: Range bins
  dtype: int
  default: '32'
- id: frames
  label: Frames a map
  dtype: int
  default: '256'
- id: false_alarm
  label: False alarms a cell
  dtype: real
  default: '1e-6'
- id: remove_clutter
  label: Remove clutter
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: min_doppler
  label: Least Doppler (Hz)
  dtype: real
  default: '0'
  hide: part
- id: carrier_frequency
  label: Carrier (Hz)
  dtype: real
  default: '24e9'
  hide: part

inputs:
- label: info
  domain: stream
  dtype: byte
  vlen: 32
- label: echoes
  domain: stream
  dtype: complex
  vlen: ${ link.echo_vlen(max(1, range_bins)) }
- label: source
  domain: stream
  dtype: int
  vlen: ${ link.source_vlen }
- label: tag
  domain: stream
  dtype: int
  vlen: ${ link.tag_vlen }
  optional: true

outputs:
- label: map
  domain: stream
  dtype: float
  vlen: ${ frames * range_bins }
  optional: true
- id: detections
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ 1 <= range_bins <= 1024 }
- ${ 16 <= frames <= 16384 }
- ${ 0 < false_alarm <= 0.1 }
- ${ 0 <= min_doppler <= 0.25 / link.frame_time }
- ${ carrier_frequency > 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.radar(
        ${link},
        range_bins=${range_bins},
        frames=${frames},
        false_alarm=${false_alarm},
        remove_clutter=${remove_clutter},
        min_doppler=${min_doppler},
        carrier_frequency=${carrier_frequency},
    )

documentation: |-
  Makes range-Doppler maps, detects moving targets, and finds the tag's range. Range is bistatic
  and counts from the direct path.

  Connect the info and echoes of a Frame Aligner that has the same number of range bins. The
  messages may be decoded or, at the transmitter, those that were sent. Without the tag's
  messages its range is not found.

file_format: 1
