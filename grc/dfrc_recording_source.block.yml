id: dfrc_recording_source
label: DFRC Recording Source
category: '[DFRC]/Files'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: path
  label: File
  dtype: file_open
  default: 'recording.sigmf-meta'
- id: sample_format
  label: Type of bare samples
  dtype: string
  default: ''
  hide: part
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: '0'
  hide: part
- id: channels
  label: Channels
  dtype: int_vector
  default: '[0]'
  hide: part
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: signal_offset
  label: Signal offset (Hz)
  dtype: real
  default: '0'
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ len(channels) }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ 1 <= len(channels) <= 4 }
- ${ bool(path) }
- ${ sample_rate >= 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    <% from gnuradio.dfrc.flowgraph.companion import folder_arguments %>\
    dfrc.recording_source(
        ${link},
        dfrc.find_file(${path}${folder_arguments()}),
        sample_format=${sample_format} or None,
        sample_rate=${sample_rate} or None,
        channel=${channels},
        swap_iq=${swap_iq},
        signal_offset=${signal_offset},
    )

documentation: |-
  Plays a SigMF, WAV, File Meta Sink, SDRangel, .npy or .mat recording, or bare samples, resampled
  to the link's rate. A relative path is sought beside the flowgraph, and then in the folder from
  which GRC was started.

  Bare samples need their type: cf32, ci16, ci8 or cu8. A sample rate of 0 takes the file's own.
  Channels [0, 1] plays two antennas of a SigMF recording. Signal offset is how far above the
  centre of a wider recording the signal lies.

file_format: 1
