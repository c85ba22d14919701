id: dfrc_frame_aligner
label: DFRC Frame Aligner
category: '[DFRC]/Receive'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: timing
  label: Timing
  dtype: enum
  default: blind
  options: [blind, tags, given]
  option_labels: [Blind, Stream tags, Given offset]
- id: offset
  label: Offset (samples)
  dtype: real
  default: '0'
  hide: ${ 'none' if timing != 'blind' else 'all' }
- id: carrier_offset
  label: Carrier offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'part' if timing != 'blind' else 'all' }
- id: clock_ppm
  label: Clock offset (ppm)
  dtype: real
  default: '0'
  hide: ${ 'part' if timing != 'blind' else 'all' }
- id: max_carrier_offset
  label: Search up to (Hz)
  dtype: real
  default: '0'
  hide: ${ 'part' if timing == 'blind' else 'all' }
- id: false_alarm
  label: Tag false alarms
  dtype: real
  default: '1e-6'
  hide: ${ 'part' if timing == 'blind' else 'all' }
- id: min_rho_db
  label: Weakest tag (dB)
  dtype: real
  default: '-55'
  hide: ${ 'part' if timing == 'blind' else 'all' }
- id: range_bins
  label: Radar range bins
  dtype: int
  default: '0'
  hide: ${ 'none' if range_bins else 'part' }
- id: status_frames
  label: Frames a status
  dtype: int
  default: '1024'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: frames
  domain: stream
  dtype: complex
  vlen: ${ link.frame_vlen }
- label: info
  domain: stream
  dtype: byte
  vlen: 32
  optional: true
- label: echoes
  domain: stream
  dtype: complex
  vlen: ${ link.echo_vlen(max(1, range_bins)) }
  hide: ${ range_bins <= 0 }
- id: status
  domain: message
  optional: true

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ 0 <= range_bins <= max(0, min(1024, link.pri - link.chips - 8)) }
- ${ 0 < false_alarm <= 0.1 }
- ${ max_carrier_offset >= 0 }
- ${ min_rho_db <= 0 }
- ${ status_frames > 0 }
- ${ offset >= 0 or timing != 'tags' }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.frame_aligner(
        ${link},
        '${timing}',
        offset=${offset},
        carrier_offset=${carrier_offset},
        clock_ppm=${clock_ppm},
        max_carrier_offset=${max_carrier_offset},
        false_alarm=${false_alarm},
        min_rho_db=${min_rho_db},
        range_bins=${range_bins},
        status_frames=${status_frames},
    )

documentation: |-
  Turns samples at link.sample_rate into pulses x window frames.

  Blind needs only the samples. It finds the frames, removes DC and the carrier and clock
  offsets, and finds them again after a gap. Without a source it gives no frames; without a tag
  it tells the decoder so. Search up to 0 means 2.5 cycles a PRI.

  With radar range bins it also gives the echoes that the DFRC Radar block needs. The status
  port reports lock, offsets, SNR and rho.

  Its test for a tag suits the paper's white noise. On the air, use Frame Sync and the Learning
  Decoder, or the Reader.

file_format: 1
