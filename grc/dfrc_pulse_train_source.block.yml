id: dfrc_pulse_train_source
label: DFRC Pulse Train
category: '[DFRC]/Send'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: amplitude
  label: Amplitude
  dtype: real
  default: '1.0'
- id: mark_frames
  label: Tag frame starts
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part

inputs:
- label: msg
  domain: stream
  dtype: int
  vlen: ${ link.source_vlen }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ amplitude >= 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.pulse_train_source(
        ${link},
        amplitude=${amplitude},
        mark_frames=${mark_frames},
    )

documentation: |-
  The radar's waveform: each message becomes one word, repeated in every PRI of a frame. The
  sample rate is link.sample_rate.

  Use an amplitude of 1 before a DFRC Scene, and about 0.5 before a USRP. Tag frame starts puts
  a frame_start stream tag on each frame, which an aligner set to Stream tags needs.

file_format: 1
