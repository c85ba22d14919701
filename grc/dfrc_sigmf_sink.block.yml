id: dfrc_sigmf_sink
label: DFRC SigMF Sink
category: '[DFRC]/Files'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: path
  label: Name
  dtype: file_save
  default: recording
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ 1 <= antennas <= 4 }
- ${ bool(path) }
- ${ frequency >= 0 }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.sigmf_sink(${link}, ${path}, frequency=${frequency}, antennas=${antennas})

documentation: |-
  Records samples at the link's rate as NAME.sigmf-data and NAME.sigmf-meta. The link goes
  inside, so `dfrc rx NAME` needs nothing else. A USRP's overflows are marked. An old recording of
  that name stays until the flowgraph stops.

file_format: 1
