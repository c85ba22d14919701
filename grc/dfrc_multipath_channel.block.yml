id: dfrc_multipath_channel
label: DFRC Multipath Channel
category: '[DFRC]/Simulate'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: model
  label: Model
  dtype: enum
  default: rician
  options: [rician, taps, paths]
  option_labels: [Rician, Given taps, Given paths]
- id: taps
  label: Taps
  dtype: complex_vector
  default: '[1, 0.5j, 0.2]'
  hide: ${ 'none' if model == 'taps' else 'all' }
- id: paths
  label: Paths
  dtype: raw
  default: '[(0, 1), (12.5, 0.1, 2000)]'
  hide: ${ 'none' if model == 'paths' else 'all' }
- id: random_taps
  label: Taps that are not 0
  dtype: int
  default: '-1'
  hide: ${ 'part' if model == 'rician' else 'all' }
- id: kappa_db
  label: Kappa (dB)
  dtype: real
  default: '-10'
  hide: ${ 'part' if model == 'rician' else 'all' }
- id: fading
  label: Fading
  dtype: enum
  default: 'per-frame'
  options: ['per-frame', smooth, static]
  option_labels: [Drawn for each frame, Smooth, Static]
  hide: ${ 'none' if model == 'rician' else 'all' }
- id: doppler
  label: Doppler (Hz)
  dtype: real
  default: '50'
  hide: ${ 'none' if model == 'rician' and fading == 'smooth' else 'all' }
- id: delay_offset
  label: Delay offset (chips)
  dtype: real
  default: '0'
  hide: part
- id: delay_jitter
  label: Delay jitter (chips)
  dtype: real
  default: '0'
  hide: ${ 'part' if model == 'rician' else 'all' }
- id: interpolate
  label: Always interpolate
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: gain
  label: Gain
  dtype: real
  default: '1.0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if model == 'rician' else 'all' }

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ -1 <= random_taps <= link.taps }
- ${ doppler >= 0 }
- ${ delay_offset >= 0 }
- ${ 0 <= delay_jitter <= 0.5 }
- ${ gain >= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.multipath_channel(
        ${link},
    % if model == 'rician':
        random_taps=${random_taps},
        kappa_db=${kappa_db},
        fading='${fading}',
        doppler=${doppler},
        delay_jitter=${delay_jitter},
        seed=${seed},
    % elif model == 'taps':
        taps=${taps},
    % else:
        paths=${paths},
    % endif
        delay_offset=${delay_offset},
        interpolate=${interpolate},
        gain=${gain},
    )
  callbacks:
  - set_gain(${gain})

documentation: |-
  One of the SR, ST and TR channels.

  Rician is the paper's model: taps of mean power 1 at random places among the link's taps, so a
  link with many taps has a sparse channel. -1 takes the paper's three. Given taps start at the
  link's first tap. A given path is (delay in chips, gain) or (delay, gain, Doppler in Hz).

  A fractional delay adds 16 samples to every path. Always interpolate adds them in any case, to
  keep two channels in step.

file_format: 1
