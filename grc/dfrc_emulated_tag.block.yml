id: dfrc_emulated_tag
label: DFRC Emulated Tag
category: '[DFRC]/Send'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: rho_db
  label: Rho (dB)
  dtype: raw
  default: '-20'
- id: phase_deg
  label: Phase (degrees)
  dtype: real
  default: '45'
  hide: part
- id: tag_on
  label: Tag on
  dtype: raw
  default: 'True'

inputs:
- label: pulses
  domain: stream
  dtype: complex
- label: tag msg
  domain: stream
  dtype: int
  vlen: ${ link.tag_vlen }
  multiplicity: ${ link.tag_count }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(link, 'frame_vlen') }
- ${ all(link.vlen(tag) == link.tag_vlen for tag in link.senders[1:]) }
- ${ all(-100 <= each <= 0 for each in (rho_db if hasattr(rho_db, "__len__") else [rho_db])) }

templates:
  imports: from gnuradio import dfrc
  make: dfrc.emulated_tag(${link}, ${rho_db}, ${phase_deg}, ${tag_on})
  callbacks:
  - set_rho_db(${rho_db})
  - set_tag_on(${tag_on})

documentation: |-
  Adds a tag's echo to the pulses before they are sent, so that a reader can be tried without a
  tag. The tag is emulated: it shows what the radios and the reader can do, and nothing of a real
  tag's detector, switch or paths.

  Put it between the Transmitter and the USRP Sink, and feed it from a Packet Encoder for the tag.
  Rho is the echo's power over the pulses'. The sum peaks no higher than the pulses did.

  Each tag has an input. Rho and Tag on take one value for all, or a list with one for each. They
  can change while it runs.

file_format: 1
