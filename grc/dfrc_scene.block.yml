id: dfrc_scene
label: DFRC Scene
category: '[DFRC]/Simulate'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: dfrc_link_0
  hide: part
- id: snr_str_db
  label: SNR_STR (dB)
  dtype: real
  default: '20'
- id: rho_db
  label: Rho (dB)
  dtype: real
  default: '-5'
- id: realistic
  label: Radios
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Free-running', Ideal]
- id: carrier_offset
  label: Carrier offset (Hz)
  dtype: raw
  default: 'None'
  hide: ${ 'part' if carrier_offset is None else 'none' }
- id: tag_on
  label: Tag on
  dtype: raw
  default: 'True'
- id: tag_levels_db
  label: Tag levels (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'part' if tag_levels_db is None else 'none' }
- id: targets
  label: Targets
  dtype: raw
  default: '[]'
  hide: ${ 'none' if targets else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: direct
  label: Direct channel
  category: Stages
  dtype: raw
  default: '{}'
  hide: part
- id: echo
  label: Tag channel
  category: Stages
  dtype: raw
  default: '{}'
  hide: part
- id: tag
  label: Tag
  category: Stages
  dtype: raw
  default: '{}'
  hide: part
- id: receiver
  label: Receiver
  category: Stages
  dtype: raw
  default: '{}'
  hide: part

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
- ${ -100 <= snr_str_db <= 120 }
- ${ abs(rho_db) <= 100 }
- ${ seed >= 0 }
- ${ all(len(target) == 3 for target in targets) }
- ${ all(isinstance(stage, dict) for stage in (direct, receiver)) }
- ${ all(isinstance(stage, (dict, list)) for stage in (echo, tag)) }

templates:
  imports: from gnuradio import dfrc
  make: |-
    dfrc.scene(
        ${link},
        ${snr_str_db},
        ${rho_db},
        realistic=${realistic},
        tag_on=${tag_on},
        tag_levels_db=${tag_levels_db},
        targets=${targets},
        seed=${seed},
        direct=${direct},
        echo=${echo},
        tag=${tag},
        receiver={'carrier_offset': ${carrier_offset}, **${receiver}},
    )
  callbacks:
  - set_snr_str_db(${snr_str_db})
  - set_rho_db(${rho_db})
  - set_carrier_offset(${carrier_offset})
  - set_tag_on(${tag_on})
  - set_tag_levels_db(${tag_levels_db})

documentation: |-
  All between the source's antenna and the reader's samples: both channels, the tag and the
  receiver. The input must have amplitude 1; the noise has variance 1.

  Ideal is the paper's scene, with shared timing and channels drawn for each frame. Free-running
  adds every impairment but dropped samples, smooth fading and, on a link with a beacon, a self-
  timed tag. A carrier offset of None leaves the scene's own.

  A target is (delay in chips, gain, Doppler in Hz), with the gain relative to one direct tap.
  The Stages tab takes keywords of the single blocks, for example {"fading": "static"}.

  Each tag has an input. Tag levels lists their levels over SNR_STR, such as [0, 5, 10, 15]. Tag
  on, Tag channel and Tag take a list with an entry for each too.

  SNR, rho, carrier offset, Tag levels and Tag on can change while it runs.

file_format: 1
